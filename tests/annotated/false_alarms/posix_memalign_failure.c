// posix_memalign allocates nothing when it returns non-zero, also where its declaration is in an absent header (gcc needs -DHAVE_KIT).
#ifdef HAVE_KIT
#include <stdlib.h>
#else
#include "generated_kit.h" // expect: missing-include
#endif
void *aligned_page(void)
{
    void *page;
    if (posix_memalign(&page, 64, 4096) != 0)
        return 0; // quiet: memory-leak
    return page;
}
int aligned_page_faulty(void)
{
    void *page;
    if (posix_memalign(&page, 64, 4096) != 0)
        abort();
    return 1; // expect: memory-leak
}
