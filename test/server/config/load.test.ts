// biome-ignore-all lint/suspicious/noTemplateCurlyInString: this is the config's own syntax
import { readFileSync } from 'node:fs'
import { join, sep } from 'node:path'
import fc from 'fast-check'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { ConfigError, checkConfig } from '../../../src/server/config/check.js'
import { loadConfig } from '../../../src/server/config/load.js'
import { folderWith, projectRoot } from '../../support/cli.js'

afterEach(() => vi.unstubAllEnvs())

const issuer = 'issuer: https://id.example.com\n'
const withPassword = (password) => `${issuer}users:\n  - { username: ada, password: ${password} }\n`
const load = (content, name = 'c.yaml') => loadConfig(join(folderWith({ [name]: content }), name))

async function problemsOf(content, name = 'c.yaml') {
  const folder = folderWith({ [name]: content })
  const error = await loadConfig(join(folder, name)).catch((error) => error)
  expect(error).toBeInstanceOf(ConfigError)
  return error.message.replaceAll(folder + sep, '').split('\n')
}

const samples = {
  'c.yaml': `${issuer}users:\n  - username: Zoë # a comment\n`,
  'c.json':
    '{\n  // a comment\n  "issuer": "https://id.example.com",\n  "users": [{ "username": "Zoë" },],\n}',
}
const declaration = { 'c.yaml': '# encoding: windows-1252', 'c.json': '// encoding: windows-1252' }
const utf16 = (text) => Buffer.from(text, 'utf16le')

describe.each(Object.entries(samples))('%s', (name, text) => {
  test.each([
    ['UTF-8', text],
    ['UTF-8 with a byte-order mark', `\uFEFF${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['UTF-16LE', utf16(`\uFEFF${text}`)],
    ['UTF-16BE', utf16(`\uFEFF${text}`).swap16()],
    ['UTF-16 without a mark', utf16(text)],
    ['CR', text.replaceAll('\n', '\r')],
    ['the code page that it declares', Buffer.from(`${declaration[name]}\r\n${text}`, 'latin1')],
    ['UTF-8, whatever it still declares', `${declaration[name]}\n${text}`],
  ])('loads as %s', async (_, content) => {
    expect((await load(content, name)).users).toMatchObject([{ username: 'Zoë' }])
  })

  test('in a code page is refused at the line, not guessed', async () => {
    const line = text.split('\n').findIndex((line) => line.includes('ë')) + 1
    expect(await problemsOf(Buffer.from(text, 'latin1'), name)).toEqual([
      `${name}:${line}  holds bytes that are not UTF-8. Save the file as UTF-8, or name its code page in a first line such as "${declaration[name]}"`,
    ])
  })

  test('with damaged bytes is loaded or refused, and never crashes the loader', async () => {
    const insert = fc.oneof(
      fc.uint8Array({ maxLength: 3 }),
      fc.string().map((some) => Buffer.from(some)),
    )
    const property = fc.asyncProperty(fc.nat(text.length), insert, async (at, bytes) => {
      const content = Buffer.concat([Buffer.from(text.slice(0, at)), bytes, Buffer.from(text.slice(at + 1))])
      await load(content, name).catch((error) => expect(error).toBeInstanceOf(ConfigError))
    })
    await fc.assert(property, { seed: 7, numRuns: 150 })
  })
})

test('a module may hold code', async () => {
  const log = 'log: { destination: { write() { return this.answer }, answer: "${KEPT}" } }'
  const settings = await load(
    `export default { issuer: 'https://id.example.com', clock: () => 7, ${log} }`,
    'c.js',
  )
  expect(settings.clock()).toBe(7)
  expect(settings.log.destination.write()).toBe('${KEPT}')
})

test('paths are relative to the file, and stay so on a second check', async () => {
  const folder = folderWith({ 'c.yml': `${issuer}tls: { cert: a.pem, key: b.pem }` })
  const settings = await loadConfig(join(folder, 'c.yml'))
  expect(settings.database).toBe(join(folder, 'data/postern.db'))
  expect(settings.tls).toEqual({ cert: join(folder, 'a.pem'), key: join(folder, 'b.pem') })
  expect(checkConfig(settings)).toEqual(settings)
})

test('all problems come at once, by line, and a missing key points at its parent', async () => {
  const text = `${issuer}clients:
  - clientId: spa
    allowedGrantTypes: [authorization_code]
    clientSecrets: ["\${UNSET_SECRET}"]
    redirectUri: https://app.example/cb
trustProxy:
  - 10.0.0.1
  - nginx
`
  expect(await problemsOf(text)).toEqual([
    'c.yaml:3  clients[0].redirectUris: authorization_code needs an address to return to. Add one',
    'c.yaml:5  clients[0].clientSecrets[0]: the environment variable UNSET_SECRET is not set. Set it, or write the value here',
    'c.yaml:6  clients[0].redirectUri: unknown key. Did you mean "redirectUris"?',
    'c.yaml:9  trustProxy[1]: expected an IP address or a range such as 10.0.0.0/8',
  ])
})

test.each([
  [
    'c.json',
    '{\n"issuer": "https://a.example",\n"listen": {\n"prot": 1 } }',
    'c.json:4  listen.prot: unknown key',
  ],
  ['c.json', '{\n"issuer": "a",\n"issuer": "b" }', 'c.json:3  this key is given twice'],
  ['c.json', '{\n"issuer": "a"\n"database": "b" }', 'c.json:3  not valid JSON: comma expected'],
  ['c.yaml', `${issuer}${issuer}`, 'c.yaml:2  not valid YAML: this key is given twice'],
  ['c.yaml', `${issuer}listen:\n\tport: 1`, 'c.yaml:3  not valid YAML: tabs'],
  ['c.yaml', `${issuer}roles: &a [*a]`, 'c.yaml:2  a value starts with "*"'],
  ['c.yaml', `${issuer}__proto__: { a: 1 }`, 'c.yaml:2  __proto__: unknown key'],
  ['c.yaml', `${issuer}listen:\n  host: a\n\tport: 1`, 'c.yaml:4  not valid YAML: tabs'],
  ['c.yaml', `${issuer}database:\u00a0a.db`, 'c.yaml:2  not valid YAML: this line holds a no-break'],
  ['c.json', '{ “issuer”: 1 }', 'c.json:1  not valid JSON: this line holds curly quotes'],
  ['c.yaml', `${issuer}gateway: {}`, 'gateway.proxy: is missing. Give one of nginx'],
  ['c.yaml', `${issuer}roles: [{ name: "Editor " }]`, 'roles[0].name: has a space at its start or end'],
  ['c.yaml', '', 'c.yaml  issuer: is missing'],
  ['c.yaml', '- a', 'c.yaml  expected keys with values, but found a list'],
  ['c.json', '['.repeat(100), 'c.json:1  not valid JSON: nested more than 64 deep'],
  ['c.yaml', Buffer.from('# encoding: ansi\n# ë', 'latin1'), 'c.yaml:1  "ansi" is not a known encoding'],
  ['c.toml', '', 'c.toml  has no known format'],
  ['c.js', 'export const issuer = 1', 'c.js  has no default export'],
  ['c.js', 'export default nothing', 'failed to load (ReferenceError)'],
  ['c.js', utf16('\uFEFFexport default {}'), 'c.js  is UTF-16'],
])('%s with %j is refused', async (name, content, problem) => {
  expect(await problemsOf(content, name)).toEqual([expect.stringContaining(problem)])
})

test('a file that is not there is named', async () => {
  await expect(loadConfig(join(folderWith(), 'c.yaml'))).rejects.toThrow(/c\.yaml {2}does not exist/)
})

test('a variable stays text, whatever it holds', async () => {
  vi.stubEnv('PASSWORD', '", roles: [postern.admin], $& ${OTHER}\n')
  const { users } = await load(withPassword('"${PASSWORD}"'))
  expect(users).toMatchObject([{ password: process.env.PASSWORD, roles: [] }])
})

test('variables fill parts of text, numbers and flags, and $${ is literal', async () => {
  vi.stubEnv('PORT', '8080')
  vi.stubEnv('HTTP', 'true')
  const text = 'issuer: http://a.example:${PORT}\nallowHttp: ${HTTP}\nlisten:\n  port: ${PORT}\n# ${UNSET}'
  expect(await load(text)).toMatchObject({
    issuer: 'http://a.example:8080',
    allowHttp: true,
    listen: { port: 8080 },
  })
  expect((await load(withPassword('"$a$${PORT}"'))).users[0].password).toBe('$a${PORT}')
})

test.each(['"${A:b}"', '"${A-b}"', '"${A:-{b}}"', '"${A:-b"', '"${toString}"'])(
  '%s is refused rather than taken as a password',
  async (password) => {
    expect(await problemsOf(withPassword(password))).toEqual([expect.stringContaining('users[0].password: ')])
  },
)

test('an unset variable deep in a claim is reported once', async () => {
  const text = `${issuer}roles: [{ name: a, claims: { b: { c: ["\${UNSET}"] } } }]`
  expect(await problemsOf(text)).toEqual([expect.stringContaining('UNSET is not set')])
})

test('clients can share settings by a YAML merge', async () => {
  const first = '&first { clientId: a, clientSecrets: [s], allowedGrantTypes: [password] }'
  const { clients } = await load(`${issuer}clients:\n  - ${first}\n  - { <<: *first, clientId: b }`)
  expect(clients[1]).toEqual({ ...clients[0], clientId: 'b' })
})

test('phone numbers, postcodes and long ids keep their digits', async () => {
  const claims = '{ phone: +15550100, postcode: 01234, id: 123456789012345678901, age: 36 }'
  const { users } = await load(`${issuer}users: [{ username: ada, claims: ${claims} }]`)
  expect(users[0].claims).toEqual({
    phone: '+15550100',
    postcode: '01234',
    id: '123456789012345678901',
    age: 36,
  })
})

test.each([
  ...[
    '*hunter2',
    '!hunter2',
    '@hunter2',
    'a,hunter2',
    '"\\hunter2"',
    '[hunter2]',
    '{ hunter2 }',
    '"${hunter2"',
  ].map((password) => ['c.yaml', withPassword(password)]),
  ['c.yaml', 'issuer: https://a:hunter2@id.example.com\nmasterKey: hunter2\ndatabase: mysql://a:hunter2@b/c'],
  ['c.yaml', `${issuer}apiResources: [{ name: a, apiSecrets: [{ hash: hunter2 }, { value: hunter2 }] }]`],
  ['c.json', '{ "masterKey": hunter2 }'],
  ['c.js', 'export default { masterKey: hunter2 }'],
])('no secret is echoed from %s with %j', async (name, content) => {
  expect((await problemsOf(content, name)).join()).not.toContain('unter2')
})

describe('the manual', () => {
  const manual = readFileSync(join(projectRoot, 'docs/operations/configure.md'), 'utf8')

  test('has only examples that load', async () => {
    for (const name of ['ORDERS_SECRET', 'ADA_PASSWORD']) vi.stubEnv(name, 'from the environment')
    const examples = Array.from(manual.matchAll(/```yaml\n(.*?)```/gs), ([, example]) => example)
    expect(examples.length).toBeGreaterThan(0)
    for (const example of examples) await load(example)
  })
})

test('a value that came from a file loses its final line break, but PEM keeps its lines', async () => {
  const secret = 'k'.repeat(43)
  vi.stubEnv('SECRET', `\uFEFF${secret}\r\n`)
  vi.stubEnv('PORT', '5001\n')
  vi.stubEnv('LINES', 'one\ntwo\n')
  expect(
    await load(`${issuer}listen: { port: "\${PORT}" }
mail: { smtp: "smtps://id:\${SECRET}@mail.example.com", from: id@example.com }
users: [{ username: ada, claims: { note: "\${LINES}" } }]`),
  ).toMatchObject({
    listen: { port: 5001 },
    mail: { smtp: `smtps://id:${secret}@mail.example.com` },
    users: [{ claims: { note: 'one\ntwo\n' } }],
  })

  const withSecret = (given) => ({
    masterKey: given,
    metrics: { token: given },
    providers: [{ type: 'github', clientId: 'id', clientSecret: given }],
    gateway: { proxy: 'nginx', secret: given, schemes: { apiKey: { keys: [{ name: 'a', key: given }] } } },
  })
  expect(checkConfig({ issuer: 'https://id.example.com', ...withSecret(`${secret}\n`) })).toMatchObject(
    withSecret(secret),
  )
})
