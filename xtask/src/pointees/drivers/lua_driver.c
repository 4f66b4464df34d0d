/* Embeds Lua, and takes it through its compiler, its collector and its libraries. */

#include <stdio.h>

#include "lauxlib.h"
#include "lua.h"
#include "lualib.h"

static const char *const chunks[] = {
    "local Queue = {}; Queue.__index = Queue\n"
    "function Queue.new() return setmetatable({first = 1, last = 0}, Queue) end\n"
    "function Queue:push(item) self.last = self.last + 1; self[self.last] = item end\n"
    "function Queue:pop()\n"
    "  local item = self[self.first]; self[self.first] = nil; self.first = self.first + 1\n"
    "  return item\n"
    "end\n"
    "local queue, total = Queue.new(), 0\n"
    "for n = 1, 500 do queue:push{n, n * 0.5, name = 'job' .. n} end\n"
    "repeat local job = queue:pop(); total = total + (job[1] << 1 | 1) // 2 until job[2] > 200\n"
    "assert(total == 80601)",

    "local words = {}\n"
    "for word in string.gmatch(('pear fig, plum (quince) '):rep(20), '[%l]+') do\n"
    "  table.insert(words, 1, word:reverse())\n"
    "end\n"
    "table.sort(words, function(a, b) return #a < #b or #a == #b and a < b end)\n"
    "local line = table.concat(table.move(words, 1, 40, 3), ' '):gsub('%f[%w]%w', string.upper)\n"
    "assert(line:find('Gif', 1, true) and not line:match('^%b()$') and table.remove(words))\n"
    "print(string.format('%5.2f %q %-8s %x', math.pi, line:sub(-9), utf8.char(228, 8364), 255))\n"
    "print(string.unpack('<s2d', string.pack('<s2d', line, 1.5)), tonumber('0x1p4'), #line)",

    "local function squares(limit)\n"
    "  return coroutine.wrap(function() for n = 1, limit do coroutine.yield(n, n ^ 2) end end)\n"
    "end\n"
    "for n, square in squares(30) do if square % 2 == 0 then goto even end print(n) ::even:: end\n"
    "local worker = coroutine.create(function(...)\n"
    "  local guard <close> = setmetatable({}, {__close = function() print('closed') end})\n"
    "  return pcall(function(...) coroutine.yield(select(2, ...)); error('late') end, ...)\n"
    "end)\n"
    "assert(coroutine.resume(worker, 'a', 'b') and coroutine.resume(worker))\n"
    "print(xpcall(function() local none; return none.field + 1 end, debug.traceback))\n"
    "assert(not load('return 1 +') and coroutine.status(worker) == 'dead')",

    "local cache, finalized = setmetatable({}, {__mode = 'k'}), 0\n"
    "local Point = {__add = function(a, b) return a.x + b.x end,\n"
    "               __call = function(self) return self.x end,\n"
    "               __gc = function() finalized = finalized + 1 end}\n"
    "for _, mode in ipairs{'generational', 'incremental'} do\n"
    "  collectgarbage(mode)\n"
    "  for x = 1, 400 do\n"
    "    local point = setmetatable({x = x}, Point)\n"
    "    cache[point] = function() return point() + x end\n"
    "    assert(point + point == cache[point]())\n"
    "  end\n"
    "  collectgarbage('collect')\n"
    "end\n"
    "assert(finalized > 0)",

    "local file = assert(io.open('module.lua', 'w'))\n"
    "file:write('local base <const> = 3\\n', 'return function(n) return n * base end\\n'):close()\n"
    "for line in io.lines('module.lua') do print(line) end\n"
    "package.path = './?.lua'\n"
    "assert(load(string.dump((require 'module')), 'copy', 'b')(5) == 15)\n"
    "print(os.date('!%Y', 0), os.remove('module.lua'), debug.getinfo(1, 'Sl').currentline)\n"
    "local meter = new_meter(); meter:add(2); assert(meter:add(5) == 7)",
};

static int add_to_meter(lua_State *lua) {
    lua_Integer *meter = luaL_checkudata(lua, 1, "meter");
    *meter += luaL_checkinteger(lua, 2);
    lua_pushinteger(lua, *meter);
    return 1;
}

static int new_meter(lua_State *lua) {
    lua_Integer *meter = lua_newuserdatauv(lua, sizeof *meter, 0);
    *meter = 0;
    if (luaL_newmetatable(lua, "meter")) {
        lua_pushcfunction(lua, add_to_meter);
        lua_setfield(lua, -2, "add");
        lua_pushvalue(lua, -1);
        lua_setfield(lua, -2, "__index");
    }
    lua_setmetatable(lua, -2);
    return 1;
}

int main(void) {
    lua_State *lua = luaL_newstate();
    if (!lua)
        return 1;
    luaL_openlibs(lua);
    lua_register(lua, "new_meter", new_meter);
    int failures = 0;
    for (size_t i = 0; i < sizeof chunks / sizeof *chunks; i++) {
        if (luaL_loadstring(lua, chunks[i]) != LUA_OK || lua_pcall(lua, 0, 0, 0) != LUA_OK) {
            fprintf(stderr, "chunk %zu: %s\n", i, lua_tostring(lua, -1));
            failures++;
        }
    }
    lua_close(lua);
    return failures;
}
