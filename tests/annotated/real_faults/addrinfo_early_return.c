// The list from getaddrinfo is lost when a later check returns early.
#include <netdb.h>
#include <string.h>
int copy_address_leaky(const char *port, const struct addrinfo *want, void *to, size_t room)
{
    struct addrinfo *found;
    if (getaddrinfo(NULL, port, want, &found) != 0)
        return -1; // quiet: resource-leak
    if (found->ai_addrlen > room)
        return -2; // expect: resource-leak
    memcpy(to, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return 0;
}
int copy_address(const char *port, const struct addrinfo *want, void *to, size_t room)
{
    struct addrinfo *found;
    if (getaddrinfo(NULL, port, want, &found) != 0)
        return -1; // quiet: resource-leak
    int fits = found->ai_addrlen <= room;
    if (fits)
        memcpy(to, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return fits ? 0 : -2; // quiet: resource-leak
}
