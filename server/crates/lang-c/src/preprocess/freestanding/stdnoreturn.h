#ifndef __FLOWGLASS_STDNORETURN_H
#define __FLOWGLASS_STDNORETURN_H

#define noreturn _Noreturn

#endif
