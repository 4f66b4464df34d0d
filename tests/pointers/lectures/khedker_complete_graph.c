// Khedker's second flow-insensitive example, in which unification leaves one class of four.
int main(void) {
    void *x, *y, *z, *u;
    x = &y;
    y = &z;
    z = &u;
    *(void **)z = y;
    z = y;
    y = &x;
    (void)x; // x: steensgaard {u, x, y, z}; andersen {x, y, z}; sensitive {y}
    (void)y; // y: steensgaard {u, x, y, z}; andersen {x, z}; sensitive {x}
    (void)z; // z: steensgaard {u, x, y, z}; andersen {u, x, z}; sensitive {z}
    (void)u; // u: steensgaard {u, x, y, z}; andersen {x, z}; sensitive {z}
}
