// Only what an allocator returned may be freed.
#include <stdlib.h>
#include <string.h>

struct text { char *bytes; char small[8]; };
char global[8];
static void drop(void *block) { free(block); }
static void *with_header(size_t size) { char *block = malloc(size + 8); return block ? block + 8 : NULL; }
static void drop_with_header(void *bytes) { free((char *)bytes - 8); }
static void drop_text(struct text *text) { if (text->bytes != text->small) free(text->bytes); }

void literal(void) { free("text"); } // expect: invalid-free
void alias(void) { int local, *p = &local; free(p); } // expect: invalid-free
void field(struct text *text) { text->bytes = global; free(text->bytes); } // expect: invalid-free
void callee(void) { char local[8]; drop(local); } // expect: invalid-free
void computed(void) { char *block = malloc(8); if (block) free(block + 1); } // expect: invalid-free
void computed_well(void) { char *block = malloc(8); if (block) free(block + 1 - 1); }
void loop(void)
{
    char *at = malloc(4);
    if (!at)
        return;
    for (int i = 0; i < 4; i++)
        *at++ = 0;
    free(at); // expect: invalid-free
}
void header(void) { void *bytes = with_header(8); if (bytes) drop_with_header(bytes); }
void small_buffer(void) { struct text text; text.bytes = text.small; drop_text(&text); }
void either(size_t size)
{
    char local[64], *bytes = size > sizeof local ? malloc(size) : local;
    if (bytes != local)
        free(bytes);
}
