/* C11 7.23. */
#ifndef __AIRBOUND_STDNORETURN_H
#define __AIRBOUND_STDNORETURN_H

#define noreturn _Noreturn

#endif
