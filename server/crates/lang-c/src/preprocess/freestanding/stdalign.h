#ifndef __FLOWGLASS_STDALIGN_H
#define __FLOWGLASS_STDALIGN_H

#if __STDC_VERSION__ < 202311L
#define alignas _Alignas
#define alignof _Alignof
#endif

#endif
