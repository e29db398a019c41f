"""A terminal for tests: it answers as it is told to, decodes images, and knows what is where."""

import base64
import io
import re

import numpy as np
from PIL import Image

ATTRIBUTES, CELL, KITTY = "\x1b[c", "\x1b[16t", "\x1b_Gi=1,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\"
WINDOW, REGISTERS, LARGEST = "\x1b[14t", "\x1b[?1;1;0S", "\x1b[?2;1;0S"
CELL_PIXELS = (8, 20)
PLAIN = {ATTRIBUTES: "\x1b[?62;22c"}
MODERN = PLAIN | {CELL: "\x1b[6;20;8t"}
SIXEL = MODERN | {ATTRIBUTES: "\x1b[?63;1;2;4;6;9;15;16;17;18;21;22;28;29c"}
KITTYISH = MODERN | {KITTY: "\x1b_Gi=1;OK\x1b\\"}

_TOKEN = re.compile(
    r"\x1b[P_][^\x1b]*\x1b\\|\x1b\][^\x07]*\x07|\x1b\[[ -?]*[@-~]|[\r\n]|[^\x1b\r\n]+"
)
_SIXEL = re.compile(r"#(\d+);2;(\d+);(\d+);(\d+)|#(\d+)|(?:!(\d+))?([?-~])|([$-])|(.)")


def from_sixel(command):
    """RGB, with -1 where nothing is painted. Painting outside the stated size is an error."""
    head = re.fullmatch(r'\x1bP0;1;0q"1;1;(\d+);(\d+)(.*)\x1b\\', command)
    pixels, registers = np.full((int(head[2]), int(head[1]), 3), -1), {}
    x = y = 0
    for defined, *percents, chosen, count, character, move, stray in _SIXEL.findall(head[3]):
        assert not stray
        if defined:
            registers[defined] = [round(2.55 * int(each)) for each in percents]
        elif chosen:
            colour = registers[chosen]
        elif move:
            x, y = 0, y + 6 * (move == "-")
        else:
            start, x = x, x + int(count or 1)
            assert x <= pixels.shape[1]
            for bit in range(6):
                if (ord(character) - 63) >> bit & 1:
                    pixels[y + bit, start:x] = colour
    return pixels


def from_kitty(commands):
    """The first chunk's keys, and the image."""
    chunks = re.findall(r"\x1b_G([^;]*);([^\x1b]*)\x1b\\", commands)
    keys = [dict(pair.split("=") for pair in head.split(",")) for head, _ in chunks]
    assert [each["m"] for each in keys] == ["1"] * (len(keys) - 1) + ["0"]
    assert all(len(data) <= 4096 for _, data in chunks)
    assert all(each["q"] == "2" for each in keys)
    return keys[0], Image.open(io.BytesIO(base64.b64decode("".join(data for _, data in chunks))))


class Emulator:
    def __init__(self, answers, size=(80, 24)):
        self.answers, self.commands, self.images = answers, [], 0
        self.placements = {}
        """kitty's images, which stay until they are deleted."""
        self.overwritten = 0
        """Cells in which text has been written over an image, or under one."""
        self.latest = ""
        self._rest = self._chunks = ""
        self._x = self._y = 0
        self.resize(size)

    def resize(self, size):
        self._cells = np.full(size[::-1], " ")
        self._sixels = np.zeros(size[::-1], bool)

    @property
    def text(self):
        return "\n".join(map("".join, self._cells))

    @property
    def covered(self):
        covered = self._sixels.copy()
        for area in self.placements.values():
            covered[area] = True
        return covered

    def feed(self, output):
        """Returns the answers."""
        text, at, answers = self._rest + output, 0, ""
        while token := _TOKEN.match(text, at):
            at = token.end()
            answers += self.answers.get(token[0], "")
            self._obey(token[0])
        self._rest = text[at:]
        return answers

    def _area(self, columns, rows):
        return np.s_[self._y : self._y + rows, self._x : self._x + columns]

    def _obey(self, token):
        if token == "\r":
            self._x = 0
        elif token == "\n":
            self._y += 1
        elif token[0] != "\x1b":
            area = self._area(len(token), 1)
            self.overwritten += self.covered[area].sum()
            self._cells[area], self._sixels[area] = list(token)[: self._cells[area].shape[1]], False
            self._x += len(token)
        elif place := re.fullmatch(r"\x1b\[(\d+);(\d+)H", token):
            self._y, self._x = int(place[1]) - 1, int(place[2]) - 1
        elif size := re.match(r'\x1bP.*?"1;1;(\d+);(\d+)', token):
            area = self._area(int(size[1]) // CELL_PIXELS[0], int(size[2]) // CELL_PIXELS[1])
            self._sixels[area], self.images, self.latest = True, self.images + 1, token
        elif token.startswith("\x1b_Ga=d"):
            number = re.search(r"i=(\d+)", token)
            self.placements = {
                k: v for k, v in self.placements.items() if number and k != number[1]
            }
        elif token.startswith("\x1b_G") and token != KITTY:
            self._chunks += token
            if "m=0;" in token:
                keys, _ = from_kitty(self._chunks)
                self.placements[keys["i"]] = self._area(int(keys["c"]), int(keys["r"]))
                self._chunks, self.images = "", self.images + 1
        elif token[-1] != "m":
            self.commands.append(token)
