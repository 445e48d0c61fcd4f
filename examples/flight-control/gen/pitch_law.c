/*
 * File: pitch_law.c
 *
 * Model 'pitch_law', sample time 0.01 s.
 */

#include <math.h>
#include <string.h>
#include "pitch_law.h"

B_pitch_law_T pitch_law_B;
DW_pitch_law_T pitch_law_DW;
ExtU_pitch_law_T pitch_law_U;
ExtY_pitch_law_T pitch_law_Y;

static real32_T pitch_law_limit(real32_T u, real32_T bound)
{
  if (u > bound) {
    return bound;
  } else if (u < -bound) {
    return -bound;
  }

  return u;
}

/* Model step function */
void pitch_law_step(void)
{
  real32_T rtb_Command;
  real32_T rtb_Error;
  real32_T rtb_Vote;

  /* MinMax: '<S1>/Vote' incorporates:
   *  Inport: '<Root>/pitch_rate'
   *
   * Block requirements for '<S1>/Vote':
   *  1. SRS-11: The law shall use the median of the three gyros.
   */
  rtb_Vote = fmaxf(fminf(pitch_law_U.pitch_rate[0], pitch_law_U.pitch_rate[1]),
                   fminf(fmaxf(pitch_law_U.pitch_rate[0],
    pitch_law_U.pitch_rate[1]), pitch_law_U.pitch_rate[2]));

  /* DiscreteTransferFcn: '<S1>/Lag' */
  pitch_law_DW.Lag_DSTATE = 0.75F * pitch_law_DW.Lag_DSTATE + 0.25F * rtb_Vote;

  /* Outputs for Atomic SubSystem: '<Root>/Scheduling' */
  pitch_law_Scheduling(&pitch_law_U, &pitch_law_B, &pitch_law_DW);

  /* End of Outputs for SubSystem: '<Root>/Scheduling' */

  /* Sum: '<S3>/Error' incorporates:
   *  Gain: '<S3>/Stick to rate'
   *  Inport: '<Root>/stick'
   */
  rtb_Error = 20.0F * pitch_law_U.stick - pitch_law_DW.Lag_DSTATE;

  /* DiscreteIntegrator: '<S3>/Integrator'
   *
   * Block requirements for '<S3>/Integrator':
   *  1. SRS-31: The integrator shall have 10 deg of authority at most.
   */
  if (pitch_law_U.engaged) {
    pitch_law_DW.Integrator_DSTATE = pitch_law_limit
      (pitch_law_DW.Integrator_DSTATE + 0.004F * rtb_Error, 10.0F);
  } else {
    pitch_law_DW.Integrator_DSTATE = 0.0F;
  }

  /* Sum: '<S3>/Command' incorporates:
   *  Product: '<S3>/Proportional'
   */
  rtb_Command = (pitch_law_B.gain * rtb_Error + pitch_law_DW.Integrator_DSTATE) *
    pitch_law_B.fade + pitch_law_B.trim;

  /* RateLimiter: '<S4>/Slew' incorporates:
   *  UnitDelay: '<S4>/Previous'
   */
  rtb_Command = pitch_law_limit(rtb_Command - pitch_law_DW.Previous_DSTATE, 0.6F)
    + pitch_law_DW.Previous_DSTATE;

  /* Saturate: '<S4>/Travel'
   *
   * Block requirements for '<S4>/Travel':
   *  1. SRS-41: The elevator command shall stay within 25 deg.
   */
  pitch_law_Y.elevator = pitch_law_limit(rtb_Command, 25.0F);

  /* DataTypeConversion: '<S4>/To counts' */
  pitch_law_Y.servo_counts = (uint16_T)floorf(80.0F * pitch_law_Y.elevator +
    2048.0F);

  /* Update for UnitDelay: '<S4>/Previous' */
  pitch_law_DW.Previous_DSTATE = pitch_law_Y.elevator;
}

/* Model initialize function */
void pitch_law_initialize(void)
{
  (void) memset((void *)&pitch_law_B, 0, sizeof(B_pitch_law_T));
  (void) memset((void *)&pitch_law_DW, 0, sizeof(DW_pitch_law_T));
  pitch_law_Y.elevator = 0.0F;
  pitch_law_Y.servo_counts = 2048U;
}
