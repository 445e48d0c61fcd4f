/*
 * File: pitch_law.h
 *
 * Model 'pitch_law', sample time 0.01 s.
 */

#ifndef RTW_HEADER_pitch_law_h_
#define RTW_HEADER_pitch_law_h_
#include "rtwtypes.h"

/* Block signals */
typedef struct {
  real32_T gain;                       /* '<S2>/Gain product' */
  real32_T trim;                       /* '<S2>/Flap trim' */
  real32_T fade;                       /* '<S2>/Fade in' */
} B_pitch_law_T;

/* Block states */
typedef struct {
  real32_T Lag_DSTATE;                 /* '<S1>/Lag' */
  real32_T Integrator_DSTATE;          /* '<S3>/Integrator' */
  real32_T Previous_DSTATE;            /* '<S4>/Previous' */
  int32_T Timer_DSTATE;                /* '<S2>/Timer' */
} DW_pitch_law_T;

/* Constant parameters */
typedef struct {
  real32_T Airspeedgain_tableData[6];  /* '<S2>/Airspeed gain' */
  real32_T Flaptrim_table[4];          /* '<S2>/Flap trim' */
} ConstP_pitch_law_T;

/* External inputs */
typedef struct {
  real32_T stick;                      /* '<Root>/stick' */
  real32_T pitch_rate[3];              /* '<Root>/pitch_rate' */
  real32_T airspeed;                   /* '<Root>/airspeed' */
  uint8_T flap_lever;                  /* '<Root>/flap_lever' */
  boolean_T engaged;                   /* '<Root>/engaged' */
} ExtU_pitch_law_T;

/* External outputs */
typedef struct {
  real32_T elevator;                   /* '<Root>/elevator' */
  uint16_T servo_counts;               /* '<Root>/servo_counts' */
} ExtY_pitch_law_T;

extern B_pitch_law_T pitch_law_B;
extern DW_pitch_law_T pitch_law_DW;
extern ExtU_pitch_law_T pitch_law_U;
extern ExtY_pitch_law_T pitch_law_Y;
extern const ConstP_pitch_law_T pitch_law_ConstP;

extern void pitch_law_initialize(void);
extern void pitch_law_step(void);
extern void pitch_law_Scheduling(const ExtU_pitch_law_T *rtu, B_pitch_law_T
  *localB, DW_pitch_law_T *localDW);
extern real32_T look1_iflf_even(real32_T u, real32_T spacing, const real32_T
  table[], uint32_T maxIndex);

/*-
 * Here is the system hierarchy for this model
 *
 * '<Root>' : 'pitch_law'
 * '<S1>'   : 'pitch_law/Rate sensing'
 * '<S2>'   : 'pitch_law/Scheduling'
 * '<S3>'   : 'pitch_law/Rate loop'
 * '<S4>'   : 'pitch_law/Rate loop/Actuator limits'
 */
#endif
