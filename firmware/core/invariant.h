// ICP_ASSERT states an invariant: a condition that holds unless the core, or the code that calls it, has a bug.
//
// By default it compiles to nothing. To check the invariants, define it as your platform's assert:
//   cc -include assert.h -DICP_ASSERT=assert ...
// A condition must have no side effect. Input from a user is never checked this way: the calls refuse bad input.
#ifndef ICP_ASSERT
#define ICP_ASSERT(condition) ((void)0)
#endif
