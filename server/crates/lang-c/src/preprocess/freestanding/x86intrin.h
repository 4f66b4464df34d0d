/* The types of x86's intrinsics. Their functions are left undeclared, and so are unknown. */
#ifndef __FLOWGLASS_X86INTRIN_H
#define __FLOWGLASS_X86INTRIN_H

typedef int __m64 __attribute__((__vector_size__(8)));
typedef float __m128 __attribute__((__vector_size__(16)));
typedef double __m128d __attribute__((__vector_size__(16)));
typedef long long __m128i __attribute__((__vector_size__(16)));

#endif
