/*
 * File: pitch_law_data.c
 *
 * Constant parameters of model 'pitch_law'.
 */

#include "pitch_law.h"

const ConstP_pitch_law_T pitch_law_ConstP = {
  /* Referenced by: '<S2>/Airspeed gain' */
  { 1.0F, 1.0F, 0.9F, 0.75F, 0.65F, 0.6F },

  /* Referenced by: '<S2>/Flap trim' */
  { 0.0F, -0.8F, -1.9F, -3.2F }
};
