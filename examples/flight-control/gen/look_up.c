/*
 * File: look_up.c
 *
 * Linear interpolation between evenly spaced breakpoints that start at zero.
 */

#include "pitch_law.h"

real32_T look1_iflf_even(real32_T u, real32_T spacing, const real32_T table[],
  uint32_T maxIndex)
{
  real32_T frac;
  uint32_T iLeft;
  if (u <= 0.0F) {
    iLeft = 0U;
    frac = 0.0F;
  } else {
    frac = u / spacing;
    iLeft = (uint32_T)frac;
    if (iLeft < maxIndex) {
      frac -= (real32_T)iLeft;
    } else {
      iLeft = maxIndex - 1U;
      frac = 1.0F;
    }
  }

  return (table[iLeft + 1U] - table[iLeft]) * frac + table[iLeft];
}
