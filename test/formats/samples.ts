import type { Format } from '../../src/adapters/formats/document.js';

/** A file of each format that uses most of its syntax. Each holds the secret `canary`. */
export const SAMPLES: Record<Format, string> = {
  json: `// top
{
  "password": "canary", // why
  "db": { "host": "h", "port": 5432, "tags": ["a", "b"] },
  /* block */
  "servers": [
    { "name": "a", "weight": 1.10 }, // first
    {
      "name": "b",
      "ports": [1, 2, 3,],
    }
  ],
  "twice": 1, "empty": {}, "twice": 2,
  "none": [ // later
  ]
  , "last": null
}
`,
  yaml: `# top
password: canary # why
base: &base
  host: h
  port: &port 5432
  tags: [a, 'b', {c: d}, e: f]
same: *base
prod:
  <<: [*base, &more {extra: 1}]
  port: 1 # main
  # trailing
again: {<<: *more, port: *port, bare}
servers:
- name: a # first
  weight: 1.10
- &second
  name: b
  ports:
    - - 1
      - 2
    -
    - !!str 3
note: |
  canary
  two
empty:
? explicit
: "x"
---
prod:
    zone: eu
last: ~
`,
  toml: `# top
password = "canary" # why
site.name = 'x'
site.owner.id = 0o755
day = 2024-01-02

[db] # main
host = """
canary"""
tags = [
  "a", # first
  { b = 1.10 },
]
pool = { min = 1, limit.soft = 2, max = 3, limit.hard = 4 }

[deep.er.table]
on = true

[[servers]]
name = "a"
[servers.tls]
on = false

[other]
[[servers]]
name = "b"
  [[servers.ports]]
  n = 1
`,
  ini: `; top
password = canary ; why
twice = 1
twice=2

[db] # main
host: h
skip-locks
note = canary
    two
empty =
tags[] = a
tags[] = "b"
limits[soft] = 1

[remote "origin.eu"]
\turl = "C:\\new\\"
[deep.er.table]
[db]
late = 'x'
`,
  dotenv: `# top
export PASSWORD=canary # why
NOTE="canary
two\\n"
RAW='canary'
EMPTY=
`,
};
