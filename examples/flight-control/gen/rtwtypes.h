/*
 * File: rtwtypes.h
 *
 * Sized types for an ARM Cortex-M.
 */

#ifndef RTWTYPES_H
#define RTWTYPES_H

typedef unsigned char uint8_T;
typedef unsigned short uint16_T;
typedef int int32_T;
typedef unsigned int uint32_T;
typedef float real32_T;
typedef unsigned char boolean_T;

#endif
