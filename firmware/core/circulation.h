// Ursino and Lodi's model of cerebral blood and CSF (1997), stepped by RK4 at 1 s.
#ifndef ICP_CIRCULATION_H
#define ICP_CIRCULATION_H

#include "fixed.h"

#define ICP_NOMINAL_COMPLIANCE Q40(0.15) // Can, ml/mmHg
#define ICP_LOWEST_MMHG Q40_ONE          // at 0, the model's compliance is infinite and ICP could never rise again
#define ICP_LOWEST_DRAINED_MMHG Q40(-20) // the lowest ICP of a patient who is being drained

// The model's state. Each comment begins with the paper's symbol.
typedef struct {
    q40_t icp;        // Pic: mean ICP, in mmHg
    q40_t compliance; // Ca: the compliance of the arteries, in ml/mmHg
} icp_circulation_t;

// The model's inputs during one step.
typedef struct {
    q40_t abp;             // Pa: mean arterial pressure at the start of the step, in mmHg
    q40_t abp_slope;       // dPa/dt, in mmHg/s
    q40_t inflow;          // I: the flow of added CSF, in ml/s
    q40_t elastance;       // kE: the elastance coefficient, in 1/ml
    q40_t gain;            // G: the gain of autoregulation
    q40_t per_tau;         // 1 / tau, where tau is the time constant of autoregulation in s
    q40_t per_outflow;     // 1 / Ro, where Ro is the resistance to the outflow of CSF in mmHg s/ml
    q40_t venous_pressure; // Pvs: the pressure in the sinus, in mmHg
    q40_t per_shunt;       // 1 / the shunt's resistance, or 0 without a shunt
    q40_t head;            // the pressure that drives the shunt, less Pic, at the start of the step
    q40_t head_slope;      // the change of `head` over the step
    bool drainable;        // if set, ICP may fall below ICP_LOWEST_MMHG, and no CSF comes back from the sinus
} icp_drive_t;

// The lowest ICP that the model may have.
ICP_INLINE q40_t icp_lowest(const icp_drive_t *drive) {
    return drive->drainable ? ICP_LOWEST_DRAINED_MMHG : ICP_LOWEST_MMHG;
}

// Set the arterial compliance to the value at which autoregulation is at rest.
void icp_circulation_settle(icp_circulation_t *state, const icp_drive_t *drive);

// Advance by 1 s, and return the ml that the shunt took. The caller holds ICP between icp_lowest and arterial pressure.
q40_t icp_circulation_step(icp_circulation_t *state, const icp_drive_t *drive);

#endif
