// Values are written as the code around them writes them.

#define IS_HIGH(c) ((c) >= 0xD800 && (c) <= 0xDBFF)
#define CHECK_SIZE if (size != 12) return
#define READ (1 << 0)
#define WRITE (1 << 1)
#define APPEND 0x10
enum color { RED, GREEN, BLUE };
void use(int);

void hexadecimal(unsigned c)
{
    if (IS_HIGH(c)) {
        unsigned high = c; // hint: is 0xD800 to 0xDBFF
        use(high);
        //  ^ hover: high is in 0xD800 to 0xDBFF
    }
}

void characters(const char *s)
{
    int c = *s;
    if (c == '"')
        use(c);
        //  ^ hover: c is '"' (34)
    if (c >= '0' && c <= '9') {
        int digit = c - '0';
        use(c + digit);
        //  ^ hover: c is in '0' to '9'
        //      ^ hover: digit is in 0 to 9
    }
}

static enum color warm(int n) { return n ? RED : GREEN; }
//                ^ hover: Its result is one of RED, GREEN.

void enumerators(enum color color, int n)
{
    switch (color) {
    case BLUE:
        use(color);
        //  ^ hover: color is BLUE (2)
        break;
    default:
        color = warm(n);
        use(color);
        //  ^ hover: color is one of RED, GREEN
    }
}

void flags(void)
{
    int mode = READ | APPEND; // hint: none
    int permissions = 0644;
    mode |= WRITE; // hint: = WRITE | READ | APPEND
    permissions |= 0111; // hint: = 0755
    use(mode + permissions);
}

void a_macro_that_only_holds_the_number_is_not_its_name(int size)
{
    CHECK_SIZE;
    use(size);
    //  ^ hover: size is 12
}
