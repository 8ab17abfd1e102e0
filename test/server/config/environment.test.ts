// biome-ignore-all lint/suspicious/noTemplateCurlyInString: this is the config's own syntax
import { readFileSync } from 'node:fs'
import { join, resolve, sep } from 'node:path'
import { ConfigError, loadConfig } from 'postern'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { z } from 'zod'
import { pathOf, variableFor } from '../../../src/server/config/environment/names.js'
import { configSchema } from '../../../src/server/config/schema/settings.js'
import { folderWith, projectRoot } from '../../support/cli.js'

afterEach(() => {
  vi.unstubAllEnvs()
  vi.restoreAllMocks()
})

const issuer = 'https://id.example.com'

function setVariables(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value)
}

async function problemsOf(loading) {
  const error = await loading.catch((error) => error)
  expect(error).toBeInstanceOf(ConfigError)
  return error.message.split('\n')
}

describe('with no config file', () => {
  // The project's root, where the tests run, has no config file.
  function load(variables) {
    setVariables({ POSTERN_ISSUER: issuer, POSTERN_DATABASE: 'id.db', PORT: undefined, ...variables })
    return loadConfig()
  }

  test('two variables are enough', async () => {
    expect(await load()).toMatchObject({ issuer, database: resolve('id.db'), trustProxy: [] })
  })

  test.each([
    [{}, { host: '0.0.0.0', port: 5001 }],
    [{ PORT: '8080' }, { host: '0.0.0.0', port: 8080 }],
    [{ PORT: '' }, { host: '0.0.0.0', port: 5001 }],
    [
      { PORT: '8080', POSTERN_LISTEN__PORT: '81', POSTERN_LISTEN__HOST: '::' },
      { host: '::', port: 81 },
    ],
    [{ POSTERN_ISSUER: `${issuer}:8443` }, { host: '0.0.0.0' }],
    [{ POSTERN_TLS__CERT: 'a.pem', POSTERN_TLS__KEY: 'b.pem' }, { host: '0.0.0.0' }],
    [{ POSTERN_ISSUER: 'http://localhost:5001', PORT: '8080' }, { port: 8080 }],
  ])('%j listens on %j', async (variables, listen) => {
    expect((await load(variables)).listen).toEqual(listen)
  })

  test('a key is named by its path, and takes the type that it needs', async () => {
    expect(
      await load({
        POSTERN_MAIL__SMTP: 'smtps://id:a,b@mail.example.com\n',
        POSTERN_MAIL__REQUESTS_PER_HOUR__TOTAL: '70',
        POSTERN_ACCOUNTS__EMAILCODE: 'TRUE',
        POSTERN_ACCOUNTS__TERMS: '{ "version": "2", "url": "https://example.com/terms" }',
        POSTERN_BRANDING__NAME: '[1, ${NOT_EXPANDED}]',
        POSTERN_TRUST_PROXY: '10.0.0.0/24, fd00::/64,',
        POSTERN_ACCOUNTS__DEFAULT_ROLES: '["Sales, North"]',
        POSTERN_LANGUAGES__FR: 'fr.json',
      }),
    ).toMatchObject({
      mail: { smtp: 'smtps://id:a,b@mail.example.com', requestsPerHour: { total: 70 } },
      accounts: { emailCode: true, terms: { version: '2' }, defaultRoles: ['Sales, North'] },
      branding: { name: '[1, ${NOT_EXPANDED}]' },
      trustProxy: ['10.0.0.0/24', 'fd00::/64'],
      languages: { fr: resolve('fr.json') },
    })
  })

  test('entries are numbered, and a variable can add to the JSON of another', async () => {
    const eleven = Array.from({ length: 11 }, (_, index) => [
      `POSTERN_ROLES__${index}__NAME`,
      `role ${index}`,
    ])
    const { clients, users, roles } = await load({
      POSTERN_CLIENTS__0__CLIENT_SECRETS: 'one,secret',
      POSTERN_CLIENTS__0__REQUIRE_DPOP: 'true',
      POSTERN_CLIENTS: '[{ "clientId": "orders", "allowedGrantTypes": ["client_credentials"] }]',
      POSTERN_USERS__0__USERNAME: '1001',
      POSTERN_USERS__0__PASSWORD: '["a password"]\n',
      POSTERN_USERS__0__ROLES__0: 'postern.admin',
      POSTERN_USERS__0__CLAIMS__GIVEN_NAME: '[Ada',
      POSTERN_USERS__0__CLAIMS__costCentre: '0042',
      POSTERN_USERS__0__CLAIMS__CONSTRUCTOR: '["a", 1]',
      ...Object.fromEntries(eleven.toReversed()),
    })
    expect(clients).toMatchObject([{ clientSecrets: [{ secret: 'one,secret' }], requireDPoP: true }])
    expect(users).toMatchObject([
      { username: '1001', password: '["a password"]\n', roles: ['postern.admin'] },
    ])
    expect(users[0].claims).toEqual({ given_name: '[Ada', costCentre: '0042', constructor: ['a', 1] })
    expect(roles.map(({ name }) => name)).toEqual(eleven.map(([, name]) => name))
  })

  test('every key has a variable of its own, and none is a number or a flag that text cannot give', () => {
    const pathsIn = (schema, path) => [
      ...(path.length > 0 && !schema.anyOf ? [[path, schema.type]] : []),
      ...Object.entries(schema.properties ?? {}).flatMap(([key, part]) => pathsIn(part, [...path, key])),
      ...(schema.items ? pathsIn(schema.items, [...path, 0]) : []),
    ]
    const found = pathsIn(z.toJSONSchema(configSchema, { io: 'input', unrepresentable: 'any' }), [])
    const paths = found.map(([path]) => path)
    expect(paths.length).toBeGreaterThan(200)
    expect(paths.map((path) => pathOf(variableFor(path)).path)).toEqual(paths)
    expect(found.filter(([, type]) => ['number', 'integer', 'boolean'].includes(type))).toEqual([])
  })

  test("postern's other variables, and those of Kubernetes, are not taken for settings", async () => {
    const links = (service) => ({
      [`${service}_SERVICE_HOST`]: '10.0.0.7',
      [`${service}_SERVICE_PORT`]: '80',
      [`${service}_SERVICE_PORT_HTTP_ALT`]: '80',
      [`${service}_PORT`]: 'tcp://10.0.0.7:80',
      [`${service}_PORT_80_TCP`]: 'tcp://10.0.0.7:80',
      [`${service}_PORT_80_TCP_PROTO`]: 'tcp',
      [`${service}_PORT_80_TCP_PORT`]: '80',
      [`${service}_PORT_80_TCP_ADDR`]: '10.0.0.7',
    })
    const others = ['MASTER_KEY', 'NEW_MASTER_KEY', 'CLIENT_SECRET', 'KEY_PASSWORD', 'READY_URL', 'WORKER']
    expect(await load()).toEqual(
      await load({
        ...links('POSTERN'),
        ...links('POSTERN_DATABASE'),
        ...links('POSTERN_METRICS'),
        ...Object.fromEntries(others.map((name) => [`POSTERN_${name}`, 'a'])),
      }),
    )
  })

  test.each([
    [{ POSTERN_ISSUER: undefined }, 'POSTERN_ISSUER  issuer: is missing'],
    [{ POSTERN_DATABASE: undefined }, 'POSTERN_DATABASE  database: is missing. Give a postgres:// URL'],
    [{ POSTERN_DATABASE: '' }, 'POSTERN_DATABASE  database: is empty'],
    [{ PORT: 'http' }, 'PORT  listen.port: expected a whole number'],
    [{ POSTERN_ALLOW_HTTP: '1' }, 'POSTERN_ALLOW_HTTP  allowHttp: expected true or false'],
    [{ POSTERN_TLS__CERT: 'a.pem' }, 'POSTERN_TLS__KEY  tls.key: is missing'],
    [{ POSTERN_TRUST_PROXY: '10.0.0.1,proxy' }, 'POSTERN_TRUST_PROXY  trustProxy[1]: expected an IP address'],
    [{ POSTERN_TRUST_PROXY: '' }, 'POSTERN_TRUST_PROXY  trustProxy: is empty. Give a value, or []'],
    [{ POSTERN_MAIL_SMTP: 'a' }, 'POSTERN_MAIL_SMTP  is not a setting. Did you mean POSTERN_MAIL__SMTP?'],
    [{ POSTERN_MAIL__SMPT: 'a' }, 'Did you mean POSTERN_MAIL__SMTP?'],
    [{ POSTERN_PORT: '8080' }, 'Did you mean POSTERN_LISTEN__PORT?'],
    [{ POSTERN_MASTER_KYE: 'a' }, 'Did you mean POSTERN_MASTER_KEY?'],
    [{ POSTERN_USERS__USERNAME: 'a' }, 'Did you mean POSTERN_USERS__0__USERNAME?'],
    [{ POSTERN_ZZZZZZZZ: 'a' }, 'POSTERN_ZZZZZZZZ  is not a setting. Remove it'],
    [{ POSTERN_ISSUER__HOST: 'a' }, 'POSTERN_ISSUER__HOST  is not a setting'],
    [{ POSTERN_LANGUAGES____proto__: 'a' }, 'POSTERN_LANGUAGES____proto__  is not a setting'],
    [{ POSTERN_ROLES__1__NAME: 'a' }, 'POSTERN_ROLES__1__NAME  roles[1].name: has no entry 0 before it'],
    [{ POSTERN_ROLES: 'a' }, 'POSTERN_ROLES  roles: expected a list in JSON'],
    [{ POSTERN_ROLES: '[{ "nam": "a", "name": "b" }]' }, 'POSTERN_ROLES  roles[0].nam: unknown key'],
    [{ POSTERN_ROLES: '['.repeat(100_000) }, 'POSTERN_ROLES  roles: not valid JSON: nested more than 64'],
    [
      { POSTERN_MAIL: 'a', POSTERN_MAIL__FROM: 'a@example.com' },
      'POSTERN_MAIL  mail: expected keys with values',
    ],
    [{ POSTERN_ALLOW_HTTP: 'true', POSTERN_ALLOWHTTP: 'true' }, 'allowHttp: is also set by another variable'],
    [{ POSTERN_PROFILE: 'a' }, 'POSTERN_PROFILE  profile: can be given only in code'],
  ])('the mistake %# is named', async (variables, problem) => {
    expect(await problemsOf(load(variables))).toEqual([expect.stringContaining(problem)])
  })

  test('no problem repeats a value', async () => {
    const problems = await problemsOf(
      load({
        POSTERN_ISSUER: 'https://a:hunter2@id.example.com',
        POSTERN_DATABASE: 'mysql://a:hunter2@b/c',
        POSTERN_MAIL__SMTP: 'hunter2',
        POSTERN_SMTP: 'hunter2',
        POSTERN_WEBHOOKS: '[{ "secret": hunter2 }]',
        POSTERN_API_RESOURCES__0__NAME: 'products',
        POSTERN_API_RESOURCES__0__SCOPES: 'hunter2',
        POSTERN_ROLES: '[{ "name": "hunter2" }, { "name": "hunter2" }]',
      }),
    )
    expect(problems).toHaveLength(7)
    expect(problems.join()).not.toContain('unter2')
  })

  test("the manual's variables load", async () => {
    const manual = readFileSync(join(projectRoot, 'docs/operations/environment.md'), 'utf8')
    const lines = Array.from(manual.matchAll(/^(POSTERN_\w+)='?(.*?)'?$/gm), ([, name, value]) => [
      name,
      value,
    ])
    expect(await load(Object.fromEntries(lines))).toMatchObject({
      users: [{ roles: ['postern.admin'] }],
      clients: [{ clientId: 'web' }, { clientId: 'orders' }],
    })
  })
})

describe('in a file', () => {
  async function load(text, variables = {}) {
    setVariables(variables)
    const folder = folderWith({ 'c.yaml': `issuer: ${issuer}\n${text}` })
    return loadConfig(join(folder, 'c.yaml')).catch((error) => {
      error.message = error.message.replaceAll(folder + sep, '')
      throw error
    })
  }
  const orders = (more) => `clients: [{ clientId: orders, allowedGrantTypes: [client_credentials], ${more} }]`

  test.each([
    [undefined, 'Acme: $1 & Co'],
    ['', 'Acme: $1 & Co'],
    ['Other', 'Other'],
  ])('a default stands in for the value %j', async (NAME, name) => {
    expect((await load('branding: { name: "${NAME:-Acme: $1 & Co}" }', { NAME })).branding.name).toBe(name)
  })

  test('an empty default leaves out a key or an item that cannot be empty', async () => {
    const settings = await load(`mail: { smtp: "\${UNSET:-}" }
listen: { port: "\${UNSET:-}" }
trustProxy: ["\${UNSET:-}", 10.0.0.1]
${orders('clientSecrets: [a], allowedScopes: "${UNSET:-}", clientClaimsPrefix: "${UNSET:-}"')}`)
    expect(settings.mail).not.toHaveProperty('smtp')
    expect(settings.listen).toEqual({})
    expect(settings.trustProxy).toEqual(['10.0.0.1'])
    expect(settings.clients).toMatchObject([{ allowedScopes: [], clientClaimsPrefix: '' }])
  })

  test.each([
    [undefined, ['a', 'b']],
    ['c', ['c']],
    [' c,\nd e\n', ['c', 'd e']],
    ['["c,d"]', ['c,d']],
    ['[]', []],
  ])('the variable %j fills a list', async (ROLES, roles) => {
    const { accounts } = await load('accounts:\n  defaultRoles: ${ROLES:-a,b}', { ROLES })
    expect(accounts.defaultRoles).toEqual(roles)
  })

  test('a secret is never split, and JSON gives several', async () => {
    const secretsOf = async (SECRETS) =>
      (await load(orders('clientSecrets: "${SECRETS}"'), { SECRETS })).clients[0].clientSecrets
    expect(await secretsOf('a,b')).toEqual([{ secret: 'a,b' }])
    expect(await secretsOf('["a", "b"]')).toEqual([{ secret: 'a' }, { secret: 'b' }])
  })

  test('a variable stays text wherever text is valid', async () => {
    const text = `users: [{ username: ada, roles: ["\${A}"], claims: { a: "\${A}" } }]
gateway: { proxy: nginx, schemes: { sharedSecret: { callers: { b: { secrets: "\${A}" } } } } }`
    const A = '["a", "b"]'
    expect(await load(text, { A })).toMatchObject({
      users: [{ roles: [A], claims: { a: A } }],
      gateway: { schemes: { sharedSecret: { callers: { b: { secrets: A } } } } },
    })
  })

  test.each([
    ['listen: { port: "${A}" }', 'http', 'c.yaml:2  A  listen.port: expected a whole number'],
    ['trustProxy: ${A}', '10.0.0.1,b', 'c.yaml:2  A  trustProxy[1]: expected an IP address'],
    ['trustProxy: ${A}', '', 'c.yaml:2  A  trustProxy: is empty'],
    ['trustProxy: ${A}', '["a" "b"]', 'c.yaml:2  A  trustProxy: not valid JSON'],
    ['trustProxy: ["${A:-}", "${UNSET}"]', '', 'trustProxy[0]: the environment variable UNSET is not set'],
    ['trustProxy: 10.0.0.1', '', 'c.yaml:2  trustProxy: expected a list, but found text'],
  ])('%s with %j is refused', async (text, A, problem) => {
    expect(await problemsOf(load(text, { A }))).toEqual([expect.stringContaining(problem)])
  })

  test('no other variable is read, and a warning names those that look like settings', async () => {
    const warned = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
    const settings = await load('database: ${POSTERN_DATABASE}', {
      PORT: '8080',
      POSTERN_DATABASE: ':memory:',
      POSTERN_ISSUER: 'https://other.example.com',
      POSTERN_PORT: 'tcp://10.0.0.7:80',
      POSTERN_VERSION: '1',
    })
    expect([settings.issuer, settings.listen]).toEqual([issuer, {}])
    expect(warned.mock.calls).toEqual([[expect.stringMatching(/variables are ignored: POSTERN_ISSUER$/)]])
  })
})
