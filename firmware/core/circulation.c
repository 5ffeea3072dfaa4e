// Ursino and Lodi's model, stepped by RK4.
#include "circulation.h"

#define RPV 1.24           // proximal venous resistance, mmHg s/ml
#define RF 2380.0          // CSF formation resistance, mmHg s/ml
#define KR 4.91e4          // coefficient of the arterial resistance, mmHg^3 s/ml
#define QN 12.5            // flow that autoregulation aims for, ml/s
#define DILATION 0.75      // width of the sigmoid below that flow, ml/mmHg
#define CONSTRICTION 0.075 // width of the sigmoid above that flow, ml/mmHg
#define SETTLE_STEPS 16

// Return the cerebral blood flow, in a form that stays finite as ICP nears arterial pressure.
static q40_t flow(q40_t perfusion, q40_t compliance) {
    q40_t volume = icp_mul(compliance, perfusion), square = icp_mul(volume, volume);
    return icp_div(icp_mul(perfusion, square), Q40(KR * 0.15 * 0.15) + icp_mul(Q40(RPV), square));
}

static q40_t wanted_compliance(q40_t flow_ml_s, q40_t gain) {
    q40_t excess = flow_ml_s - Q40(QN);
    q40_t width = excess < 0 ? Q40(DILATION) : Q40(CONSTRICTION);
    q40_t steepness = excess < 0 ? Q40(-4 / DILATION / QN) : Q40(-4 / CONSTRICTION / QN);
    q40_t exponent = icp_mul(icp_mul(gain, excess), steepness);
    return ICP_NOMINAL_COMPLIANCE + (width >> 1) - icp_div(width, Q40_ONE + icp_exp(exponent));
}

// Set `slope` to dPic/dt and dCa/dt, and return the flow through the shunt.
static q40_t derivative(icp_circulation_t *slope, q40_t icp, q40_t compliance, q40_t abp, q40_t head,
                        const icp_drive_t *drive) {
    icp = icp_clamp(icp, icp_lowest(drive), abp);
    q40_t perfusion = abp - icp, blood = flow(perfusion, compliance);
    slope->compliance = icp_mul(wanted_compliance(blood, drive->gain) - compliance, drive->per_tau);
    q40_t shunted = drive->per_shunt && icp + head > 0 ? icp_mul(icp + head, drive->per_shunt) : 0;
    q40_t above_sinus = drive->drainable && icp < drive->venous_pressure ? 0 : icp - drive->venous_pressure;
    q40_t filling = (drive->abp_slope ? icp_mul(compliance, drive->abp_slope) : 0) +
                    icp_mul(perfusion, slope->compliance) + icp_mul(blood, Q40(RPV / RF)) -
                    icp_mul(above_sinus, drive->per_outflow) + drive->inflow - shunted;
    // Below its softest point the pressure-volume curve is mirrored: an emptying system stiffens again.
    q40_t stiffness = icp_mul(drive->elastance, icp < ICP_LOWEST_MMHG ? 2 * ICP_LOWEST_MMHG - icp : icp);
    slope->icp = icp_div(icp_mul(stiffness, filling), Q40_ONE + icp_mul(compliance, stiffness));
    return shunted;
}

// Bisection finds the one solution, because more compliance gives more flow, which asks for less compliance.
void icp_circulation_settle(icp_circulation_t *state, const icp_drive_t *drive) {
    q40_t perfusion = drive->abp - icp_clamp(state->icp, icp_lowest(drive), drive->abp);
    q40_t low = Q40(0.15 - CONSTRICTION / 2), width = Q40((DILATION + CONSTRICTION) / 2);
    for (int i = 0; i < SETTLE_STEPS; i++) {
        width >>= 1;
        if (wanted_compliance(flow(perfusion, low + width), drive->gain) > low + width) {
            low += width;
        }
    }
    state->compliance = low;
}

q40_t icp_circulation_step(icp_circulation_t *state, const icp_drive_t *drive) {
    ICP_ASSERT(state->icp >= icp_lowest(drive) && state->icp <= drive->abp && state->compliance > 0);
    icp_circulation_t slope;
    q40_t icp = state->icp, compliance = state->compliance, abp = drive->abp, icp_sum = 0, compliance_sum = 0;
    q40_t head = drive->head, shunted_sum = 0;
    for (int stage = 0; stage < 4; stage++) {
        q40_t shunted = derivative(&slope, icp, compliance, abp, head, drive);
        bool middle = stage == 1 || stage == 2, whole = stage == 2;
        icp_sum += middle ? slope.icp * 2 : slope.icp;
        compliance_sum += middle ? slope.compliance * 2 : slope.compliance;
        shunted_sum += middle ? shunted * 2 : shunted;
        icp = state->icp + (whole ? slope.icp : slope.icp >> 1);
        compliance = state->compliance + (whole ? slope.compliance : slope.compliance >> 1);
        abp = drive->abp + (whole ? drive->abp_slope : drive->abp_slope >> 1);
        head = drive->head + (whole ? drive->head_slope : drive->head_slope >> 1);
    }
    state->icp += icp_mul(icp_sum, Q40(1.0 / 6));
    state->compliance += icp_mul(compliance_sum, Q40(1.0 / 6));
    return shunted_sum ? icp_mul(shunted_sum, Q40(1.0 / 6)) : 0;
}
