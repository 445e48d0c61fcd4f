/* C11 7.13. A call of either function is refused. */
#ifndef __AIRBOUND_SETJMP_H
#define __AIRBOUND_SETJMP_H

typedef long jmp_buf[32];

int setjmp(jmp_buf);
void longjmp(jmp_buf, int);

#endif
