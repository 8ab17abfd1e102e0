import { truncateSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { builtCli, folderWith, postern, start } from '../support/cli.js'
import { freePort } from '../support/ports.js'

const megabyte = 2 ** 20
const heapOf = (megabytes) => ({ NODE_OPTIONS: `--max-old-space-size=${megabytes}` })
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const header = 'issuer: http://127.0.0.1:5001\n'

const client = (index) => ({
  clientId: `client-${index}`,
  clientSecrets: [`a-secret-that-is-long-${index}`],
  allowedGrantTypes: ['client_credentials'],
  allowedScopes: ['a'],
})
const jsonOf = (more) =>
  JSON.stringify({ issuer: 'http://127.0.0.1:5001', apiScopes: [{ name: 'a' }], ...more })
const yamlClient = (index) =>
  `  - clientId: client-${index}\n    clientSecrets:\n      - a-secret-that-is-long-${index}\n` +
  '    allowedGrantTypes:\n      - client_credentials\n    allowedScopes:\n      - a\n'
const oldClient = (index) => ({
  ClientId: `client-${index}`,
  ClientSecrets: [{ Value: 'K7gNU3sdo+OL0wNhqoVWhr3g6s1xYv72ol/pe/Unols=' }],
  AllowedGrantTypes: ['client_credentials'],
  AllowedScopes: ['a'],
})

/** Each makes a file of so many entries. */
const files = {
  'clients.yaml': (count) =>
    `${header}apiScopes: [{ name: a }]\nclients:\n${times(count, yamlClient).join('')}`,
  'clients.json': (count) => jsonOf({ clients: times(count, client) }),
  'clients.mjs': (count) => `export default ${jsonOf({ clients: times(count, client) })}`,
  'quoted.yaml': (count) => jsonOf({ clients: times(count, client) }),
  'zeros.yaml': (count) => jsonOf({ users: times(count, () => 0) }),
  'brackets.yaml': (count) => header + ']'.repeat(count),
  'keys.yaml': (count) => header + times(count, (index) => `key${index}: value\n`).join(''),
  'empty-entries.json': (count) => jsonOf({ clients: times(count, () => ({})) }),
  'appsettings.json': (count) =>
    JSON.stringify({ ApiScopes: [{ Name: 'a' }], Clients: times(count, oldClient) }),
  'AspNetUsers.sql': (count) =>
    times(count, (index) => {
      const insert = `INSERT [AspNetUsers] (Id, UserName, PasswordHash) VALUES ('${index}', 'user-${index}', NULL)`
      return `IF NOT EXISTS (SELECT 1 FROM AspNetUsers WHERE UserName = 'user-${index}') ${insert}\n`
    }).join(''),
  'AspNetRoles.csv': (count) => `Id,Name\n${times(count, (index) => `${index},role-${index}\n`).join('')}`,
}

/** Serves or imports the file, and gives the exit code and all output. A server is stopped once it listens. */
async function run(name, count, heap) {
  const content = files[name](count).replace('5001', await freePort())
  const options = { cwd: folderWith({ [name]: content, 'postern.config.yaml': header }), env: heapOf(heap) }
  const args = /^(?:appsettings|AspNet)/.test(name) ? ['import', name] : ['serve', '--config', name]
  const program = start(process.execPath, [builtCli, ...args], options)
  const { code, stdout, stderr } = await program.printed('"msg":"listening"').then(
    () => program.stop(),
    () => program.ended,
  )
  return { code, output: stdout + stderr, size: content.length }
}

test.each([
  ['appsettings.json', 58_000, 9],
  ['clients.yaml', 140_000, 21],
  ['clients.json', 730_000, 96],
  ['clients.mjs', 200_000, 26],
  ['AspNetRoles.csv', 700_000, 12],
])('%s with %i entries is refused with the limit of the heap', async (name, count, megabytes) => {
  const { code, output, size } = await run(name, count, 256)
  expect(size).toBeGreaterThan(megabytes * 1e6)
  expect(output).toContain(
    `${name}  is too large for Node's heap limit of 256 MB. Raise it with NODE_OPTIONS`,
  )
  expect(code).toBe(1)
})

// A small heap keeps these short. Each starts above what is let through, and shrinks until it is.
test.each([
  ['clients.yaml', 4000, '"msg":"listening"'],
  ['quoted.yaml', 3500, '"msg":"listening"'],
  ['clients.json', 9000, '"msg":"listening"'],
  ['clients.mjs', 9000, '"msg":"listening"'],
  ['appsettings.json', 5000, 'Imported.'],
  ['AspNetRoles.csv', 22_000, 'Imported.'],
  ['AspNetUsers.sql', 90_000, 'Imported.'],
  ['zeros.yaml', 36_000, 'has more than these 1000 problems'],
  ['keys.yaml', 24_000, 'has more than these 1000 problems'],
  ['empty-entries.json', 75_000, 'has more than these 1000 problems'],
  ['brackets.yaml', 60_000, 'not valid YAML'],
])('the largest %s that is let through fits in the heap', async (name, tooMany, outcome) => {
  const outputs = []
  for (let count = tooMany; outputs.at(-1)?.includes('heap limit of 96 MB') ?? true; count *= 0.85)
    outputs.push((await run(name, Math.floor(count), 96)).output)
  expect(outputs.at(-1).slice(-2000)).toContain(outcome)
  expect(outputs.length).toBeGreaterThan(1)
})

test('aliases that would fill the heap are refused', async () => {
  const anchor = `  - { name: first, claims: &all { a: [${times(3000, String)}] } }\n`
  const copies = times(9000, (index) => `  - { name: r${index}, claims: *all }\n`).join('')
  const cwd = folderWith({ 'postern.config.yaml': `${header}roles:\n${anchor}${copies}` })
  const { stderr } = await postern(['serve'], { cwd, env: heapOf(256) })
  expect(stderr).toContain("its aliases expand too far for Node's heap limit of 256 MB")
})

test('a huge value is refused with its limit', async () => {
  const long = `€${'a'.repeat(13_000_000)}`
  const cwd = folderWith({
    'long.json': jsonOf({ issuer: long }),
    'postern.config.yaml': header,
    'appsettings.json': JSON.stringify({ Clients: [{ ClientId: long }] }),
  })
  for (const line of ['serve --config long.json', 'import appsettings.json'])
    expect((await postern(line.split(' '), { cwd })).stderr).toContain('limit of 4000000 characters')
})

const gateway = (schemes) => `trustProxy: [127.0.0.1]\ngateway: { proxy: nginx, schemes: ${schemes} }`

test.each([
  ['huge.yaml', '', 'serve --config huge.yaml', 256],
  ['huge.json', '', 'import huge.json', 256],
  ['huge.pem', '', 'import huge.pem', 1],
  ['huge.pem', 'tls: { cert: huge.pem, key: huge.pem }', 'serve', 16],
  ['huge.pem', 'trustProxy: [127.0.0.1]\nmutualTls: { header: x-cert, ca: huge.pem }', 'serve', 16],
  ['huge.txt', gateway('{ sharedSecret: { callers: { a: { secrets: { file: huge.txt } } } } }'), 'serve', 16],
  ['huge.key', 'database: huge', 'serve', 16],
  ['ledger.json', '', 'ca renew --dir .', 16],
])('a gigabyte in %s is refused with its limit (%s; %s)', async (name, config, line, limit) => {
  const cwd = folderWith({
    [name]: name.endsWith('.pem') ? '-----BEGIN CERTIFICATE-----\n' : '{',
    'postern.config.yaml': `issuer: https://127.0.0.1:${await freePort()}\n${config}`,
  })
  truncateSync(join(cwd, name), 1024 * megabyte)
  const { code, stderr } = await postern(line.split(' '), { cwd, env: heapOf(256) })
  expect(stderr).toMatch(new RegExp(`${name} +is larger than the limit of ${limit} MB`))
  expect(code).toBe(1)
})
