// The program around a user's classifier on this computer. It reads raw windows from standard input, and writes a
// 32-bit answer for each to standard output. What the classifier itself prints goes to standard error.
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "icp_classify.h"

#ifdef _WIN32
#include <io.h>

static int16_t *prepare(void) {
    static int16_t window[ICP_WINDOW_SAMPLES];
    _setmode(STDIN_FILENO, _O_BINARY);
    _setmode(STDOUT_FILENO, _O_BINARY);
    return window;
}
#else
#include <sys/mman.h>

// Place the window just before a page that cannot be read, so that a loop which runs past its end crashes.
static int16_t *prepare(void) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    mprotect(pages + page, page, PROT_NONE);
    return (int16_t *)(pages + page) - ICP_WINDOW_SAMPLES;
}
#endif

// The compiler's flags rename `main`, so that a user's file may have one of its own.
#undef main
int main(void) {
    int16_t *window = prepare();
    FILE *answers = fdopen(dup(STDOUT_FILENO), "wb");
    dup2(STDERR_FILENO, STDOUT_FILENO);
    setbuf(answers, NULL);
    setbuf(stdout, NULL);
    while (fread(window, sizeof *window, ICP_WINDOW_SAMPLES, stdin) == ICP_WINDOW_SAMPLES) {
        int32_t answer = icp_classify(window, ICP_WINDOW_SAMPLES);
        fwrite(&answer, sizeof answer, 1, answers);
    }
    return 0;
}
