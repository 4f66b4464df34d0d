/* Sends data through zlib's streams with each strategy and wrapper, and through a gzip file. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "zlib.h"

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d failed\n", __LINE__), exit(1)))

enum { SIZE = 90000, ROOM = 2 * SIZE, STEP = 1500 };

static const unsigned char dictionary[] = "north south east west";

static void make_input(unsigned char *input) {
    unsigned state = 1;
    for (size_t at = 0; at < SIZE; at++) {
        state = state * 1103515245 + 12345;
        int is_repeat = at >= 40 && (state >> 16) % 8 != 0;
        input[at] = is_repeat ? input[at - 40] : dictionary[(state >> 20) % 21];
    }
}

/* `bits` also picks the wrapper: negative for none, and over 15 for gzip. */
static uLong pack(unsigned char *input, unsigned char *packed, int level, int bits, int strategy) {
    z_stream stream = {0};
    CHECK(deflateInit2(&stream, level, Z_DEFLATED, bits, 8, strategy) == Z_OK);
    if (bits == 15)
        CHECK(deflateSetDictionary(&stream, dictionary, sizeof dictionary) == Z_OK);
    stream.next_in = input;
    stream.next_out = packed;
    stream.avail_out = ROOM;
    stream.avail_in = SIZE / 2;
    CHECK(deflate(&stream, Z_SYNC_FLUSH) == Z_OK);
    CHECK(deflateParams(&stream, 9 - level, strategy) == Z_OK);
    stream.avail_in = SIZE / 2;
    CHECK(deflate(&stream, Z_FINISH) == Z_STREAM_END);
    CHECK(deflateEnd(&stream) == Z_OK);
    return stream.total_out;
}

static void unpack(unsigned char *packed, uLong size, unsigned char *output, int bits) {
    z_stream stream = {0};
    CHECK(inflateInit2(&stream, bits) == Z_OK);
    stream.next_in = packed;
    stream.avail_in = size;
    stream.next_out = output;
    for (int status = Z_OK; status != Z_STREAM_END;) {
        stream.avail_out = STEP;
        status = inflate(&stream, Z_NO_FLUSH);
        if (status == Z_NEED_DICT)
            status = inflateSetDictionary(&stream, dictionary, sizeof dictionary);
        CHECK(status >= Z_OK);
    }
    CHECK(stream.total_out == SIZE && inflateEnd(&stream) == Z_OK);
}

static void use_file(unsigned char *input, unsigned char *output) {
    char title[32];
    gzFile writer = gzopen("sample.gz", "wb6");
    CHECK(writer && gzputs(writer, "title\n") == 6 && gzputc(writer, '>') == '>');
    CHECK(gzwrite(writer, input, SIZE) == SIZE && gzclose(writer) == Z_OK);
    gzFile reader = gzopen("sample.gz", "rb");
    CHECK(reader && gzgets(reader, title, sizeof title) && gzgetc(reader) == '>');
    CHECK(gzrewind(reader) == 0 && gzseek(reader, 7, SEEK_SET) == 7);
    CHECK(gzread(reader, output, ROOM) == SIZE && gzeof(reader) && gzclose(reader) == Z_OK);
}

int main(void) {
    static const struct { int level, bits, strategy; } settings[] = {
        {0, 15, Z_DEFAULT_STRATEGY}, {2, 31, Z_FILTERED}, {6, -12, Z_RLE},
        {4, 14, Z_HUFFMAN_ONLY},     {8, 15, Z_FIXED},
    };
    unsigned char *input = malloc(SIZE);
    unsigned char *packed = malloc(ROOM);
    unsigned char *output = malloc(ROOM);
    CHECK(input && packed && output);
    make_input(input);
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
        uLong size = pack(input, packed, settings[i].level, settings[i].bits, settings[i].strategy);
        unpack(packed, size, output, settings[i].bits);
        CHECK(memcmp(input, output, SIZE) == 0);
    }
    uLongf packed_size = ROOM, output_size = ROOM;
    CHECK(compress(packed, &packed_size, input, SIZE) == Z_OK);
    CHECK(uncompress(output, &output_size, packed, packed_size) == Z_OK);
    use_file(input, output);
    CHECK(crc32(0, input, SIZE) == crc32(0, output, SIZE));
    free(input);
    free(packed);
    free(output);
    return 0;
}
