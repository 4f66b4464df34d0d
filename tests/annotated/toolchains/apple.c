#include <Timer/Timer.h>

int fired(void)
{
    __block int count = 0;
    after(1, ^(int late) { count += late; });
    if (__builtin_available(iOS 15, macOS 12.0, *))
        after(2, ^{ count++; });
    int size = sizeof(long double), mixed = size ^ (int){ 1 };
    return count + size + mixed; // fact: count unknown; size = 8; mixed = 9
}
