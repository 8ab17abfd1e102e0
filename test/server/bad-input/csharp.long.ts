import { readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readSources } from '../../../src/importer/read.js'
import { SetupError } from '../../../src/server/core/setup-error.js'
import { changing, config, make, read } from '../../importer/csharp/code.js'
import { folderWith, postern, projectRoot } from '../../support/cli.js'
import { runs } from './effort.js'
import { spoiler } from './odd-values.js'

const project = join(projectRoot, 'test/interop/dotnet/csharp-config')
const names = readdirSync(project).filter((name) => /\.(?:cs|json)$/.test(name))
const originals = Object.fromEntries(names.map((name) => [name, readFileSync(join(project, name), 'utf8')]))
const set = new Map([['NEVER_DEFINED', 'false']])

/** Reading may refuse the files, but must not crash or quote a secret. */
async function expectSoundReading(files) {
  const folder = folderWith(files)
  const said = []
  const paths = Object.keys(files).map((name) => join(folder, name))
  await readSources(paths, { issuer: 'https://id.example.com', set }, (_kind, _place, message) =>
    said.push(message),
  )
    .then((entries) => entries.close())
    .catch((error) => (error instanceof SetupError ? said.push(error.message) : Promise.reject(error)))
    .finally(() => rmSync(folder, { recursive: true }))
  expect(said.join('\n')).not.toMatch(/vault-secret|globex-secret/)
}

const file = fc.constantFrom('Clients.cs', 'Parts.cs', 'Startup.cs')

test('damaged C# is read or refused', async () => {
  const property = fc.asyncProperty(file, fc.nat(), spoiler, async (name, at, spoil) => {
    const lines = originals[name].split('\n')
    const damaged = lines.with(at % lines.length, spoil(lines[at % lines.length])).join('\n')
    await expectSoundReading({ ...originals, [name]: damaged })
  })
  await fc.assert(property, runs(15))
})

// Most damage is a syntax error. These changes keep the syntax, so that they reach the evaluation.
const word = /"[^"\n{}\\]*"|\b\d+\b|\b(?:[A-Z]\w+|client|all|settings|partner|null|true|false)\b/g
const odd = fc.constantFrom(
  ...[
    'null',
    'Other',
    'default',
    '0',
    '2147483648',
    '1e308',
    '""',
    'new()',
    'this',
    'constructor',
    '__proto__',
    'toString',
  ],
)

test('C# with other names and values in it is read or refused', async () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(), fc.nat(), odd)), {
    minLength: 1,
    maxLength: 6,
  })
  const property = fc.asyncProperty(file, changes, async (name, all) => {
    const words = originals[name].match(word)
    const kindOf = (text) => /^["\d]|^(?:null|true|false)$/.test(text)
    const changed = [...words]
    for (const [at, other] of all) {
      const alike = words.filter((text) => kindOf(text) === kindOf(words[at % words.length]))
      changed[at % words.length] = typeof other === 'number' ? alike[other % alike.length] : other
    }
    await expectSoundReading({ ...originals, [name]: originals[name].replace(word, () => changed.shift()) })
  })
  await fc.assert(property, runs(60))
})

const times = (text, count) => text.repeat(count)
const many = (count, each) => Array.from({ length: count }, (_, index) => each(index)).join('\n')

test.each([
  ['an endless loop', 'while (true) a.AccessTokenLifetime++;', 'limit of 10000 rounds'],
  ['endless loops in loops', 'for (;;) for (;;) for (;;) a.AccessTokenLifetime = 1;', 'steps'],
  ['a list that doubles', 'var l = new List<int> { 1 }; for (;;) l.AddRange(l);', 'steps'],
  ['a huge array', 'var l = new int[2000000000];', 'steps'],
  ['a huge range', 'var l = Enumerable.Range(0, int.MaxValue).ToList();', 'steps'],
  ['calls that double', 'int F(int n) => F(n) + F(n); F(0);', 'steps'],
  [
    'a query that doubles',
    'IEnumerable<int> q = new[] { 1 }; for (var i = 0; i < 60; i++) q = q.Concat(q); q.ToList();',
    'steps',
  ],
  [
    'an iterator of itself',
    'IEnumerable<int> F() { foreach (var n in F()) yield return n; } a.AllowedScopes = F().ToList();',
    'limit',
  ],
  ['a lambda that calls itself', 'Func<int> f = null; f = () => f(); f();', 'levels'],
  [
    'long texts without end',
    'var s = "x"; for (var i = 0; i < 16; i++) s += s; var l = new List<string>(); for (;;) l.Add(s.ToUpper());',
    'steps',
  ],
  ['clients without end', 'for (;;) for (;;) list.Add(new Client());', 'steps'],
  [
    'a list in itself',
    'var l = new List<object>(); l.Add(l); a.ClientName = JsonSerializer.Serialize(l); a.Claims = l; b.Claims = l;',
    'cannot be worked out',
  ],
])('%s ends at a limit, and another member is still read', async (_, statements, limit) => {
  const { ids, held } = await read(
    changing(statements, 'public static Client[] More => new[] { Make("c") };'),
  )
  expect(ids).toContain('c')
  expect(held.find((finding) => finding.includes('client "a"'))).toContain(limit)
})

test.each([
  ['is larger than the limit of 4 MB', config(`// ${times('x', 4 << 20)}`)],
  ['is nested more than 400 deep', config(`int A = ${times('(', 50_000)}1${times(')', 50_000)};`)],
  ['is nested more than 400 deep', config(`int A = 1${times('+1', 200_000)};`)],
  ['C#', config(times('/* ', 100_000))],
  ['C#', config(times('a<b<(c,', 100_000))],
  ['C#', config(times('$"{ @" """ ', 100_000))],
  ['C#', config(`${times('#if A\n', 100_000)}`)],
])('a file that %s is refused: %#', async (message, code) => {
  await expect(read(code, { A: 'false' })).rejects.toThrow(message)
})

test('secrets without end stop at the limit on objects', async () => {
  const { held } = await read(changing('for (;;) for (;;) b.Description = new Secret().Value;'))
  expect(held[0]).toContain(
    'client "a": it cannot be worked out: the code makes more than the limit of 50000 objects',
  )
})

test.each([
  'for (;;) for (;;) Kept.Add(new Client());',
  'for (;;) for (;;) Kept.Add(new List<int>());',
  'var l = Enumerable.Range(0, 1000).ToList(); Other.Take(l); for (;;) for (;;) Kept.AddRange(l);',
])('code that would fill a small heap is refused in time: %s', async (statements) => {
  const members = many(6, (n) => `public static Client[] Get${n}() { ${statements} }`)
  const cwd = folderWith({
    'postern.config.yaml': 'issuer: http://127.0.0.1:5001',
    'Config.cs': config(`static readonly List<object> Kept = new(); ${members}`),
  })
  const env = { NODE_OPTIONS: '--max-old-space-size=256' }
  expect(await postern(['import', 'Config.cs'], { cwd, env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("takes too many steps to work out for Node's heap limit of 256 MB"),
  })
})

test('thousands of clients, members and classes are within the limits', async () => {
  const one = (n) => `static Client C${n} => Make(Ids.N${n});`
  const { ids, told } = await read({
    'Config.cs': config(
      `public static Client[] All => new[] { ${many(3000, (n) => `C${n},`)} }; ${many(3000, one)} ${make}`,
    ),
    'Ids.cs': `static class Ids { ${many(3000, (n) => `public const string N${n} = "c${n}";`)} }`,
  })
  expect({ count: ids.length, told }).toEqual({ count: 3000, told: [] })
})
