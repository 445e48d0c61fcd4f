/*
 * File: scheduling.c
 *
 * Subsystem 'pitch_law/Scheduling'.
 */

#include "pitch_law.h"

/* Output and update for atomic system: '<Root>/Scheduling' */
void pitch_law_Scheduling(const ExtU_pitch_law_T *rtu, B_pitch_law_T *localB,
  DW_pitch_law_T *localDW)
{
  real32_T rtb_Speedfloor;
  uint8_T rtb_Detent;

  /* Saturate: '<S2>/Speed floor' */
  rtb_Speedfloor = rtu->airspeed;
  if (rtb_Speedfloor < 25.0F) {
    rtb_Speedfloor = 25.0F;
  }

  /* Product: '<S2>/Gain product' incorporates:
   *  Lookup_n-D: '<S2>/Airspeed gain'
   *
   * Block requirements for '<S2>/Gain product':
   *  1. SRS-21: The loop gain shall fall with airspeed.
   */
  localB->gain = look1_iflf_even(rtu->airspeed, 30.0F,
    pitch_law_ConstP.Airspeedgain_tableData, 5U) * 40.0F / rtb_Speedfloor;

  /* Saturate: '<S2>/Detent' */
  rtb_Detent = rtu->flap_lever;
  if (rtb_Detent > 3) {
    rtb_Detent = 3U;
  }

  /* LookupNDDirect: '<S2>/Flap trim'
   *
   * Block requirements for '<S2>/Flap trim':
   *  1. SRS-22: Each flap detent shall have its own trim.
   */
  localB->trim = pitch_law_ConstP.Flaptrim_table[rtb_Detent];

  /* Sum: '<S2>/Microseconds' incorporates:
   *  UnitDelay: '<S2>/Timer'
   *
   * Block requirements for '<S2>/Microseconds':
   *  1. SRS-23: The law shall fade in over 2 s.
   */
  if (!rtu->engaged) {
    localDW->Timer_DSTATE = 0;
  } else if (localDW->Timer_DSTATE < 2000000) {
    localDW->Timer_DSTATE += 10000;
  }

  /* Saturate: '<S2>/Fade in' */
  if (localDW->Timer_DSTATE >= 2000000) {
    localB->fade = 1.0F;
  } else {
    localB->fade = (real32_T)localDW->Timer_DSTATE * 5.0E-7F;
  }
}
