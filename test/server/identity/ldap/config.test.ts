import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { validateConfig } from '../../../../src/server/config/check.js'
import { formatPath } from '../../../../src/server/config/problems/problem.js'
import { transportOf } from '../../../../src/server/config/schema/ldap.js'
import { folderWith, projectRoot, start } from '../../../support/cli.js'
import { freePort } from '../../../support/ports.js'
import { web } from '../../../support/server.js'

const corp = {
  type: 'ldap',
  name: 'corp',
  url: 'ldap://dc.example.com',
  bindDn: 'cn=postern,dc=example,dc=com',
  bindPassword: 'secret',
  baseDn: 'dc=example,dc=com',
}

const validate = (provider, more = {}) =>
  validateConfig(
    { issuer: 'https://id.example.com', providers: [{ ...corp, ...provider }], ...more },
    '/etc/postern',
  )

const problemsOf = (provider, more = {}) =>
  validate(provider, more).problems.map(({ path, message }) => `${formatPath(path)}: ${message}`)

const granting = (role, group = 'cn=a,dc=example,dc=com') => ({ groupRoles: [{ group, grants: [role] }] })

test.each([
  [{ baseDn: undefined }, 'baseDn: is needed for the type ldap'],
  [{ bindPassword: '' }, 'bindPassword: must not be empty'],
  [{ bindDn: 'EXTERNAL' }, 'bindDn: expected a distinguished name'],
  [{ baseDn: 'example.com' }, 'baseDn: expected a distinguished name'],
  [{ url: 'https://dc.example.com' }, 'url: expected ldaps://host'],
  [{ url: 'ldaps://user:secret@dc.example.com' }, 'url: expected ldaps://host'],
  [{ url: 'ldaps://dc.example.com/dc=example' }, 'url: expected ldaps://host'],
  [{ startTls: false }, 'startTls: can be false only on loopback'],
  [{ url: 'ldaps://dc.example.com', startTls: true }, 'startTls: is for an ldap:// URL'],
  [{ url: 'ldap://localhost', startTls: false, ca: 'ca.pem' }, 'ca: is of no use'],
  [{ userFilter: 'uid=*' }, 'userFilter: expected one filter'],
  [{ userFilter: '(a=b)(c=d)' }, 'userFilter: expected one filter'],
  [{ loginAttributes: ['uid=*'] }, 'loginAttributes[0]: expected the name of an attribute'],
  [{ claims: { department: '*' } }, 'claims.department: expected the name of an attribute'],
  [{ claims: { role: 'memberOf' } }, 'claims.role: cannot be copied'],
  [granting('Staff', 'staff'), 'groupRoles[0].group: expected the group'],
  [granting('Postern.Admin'), 'groupRoles[0].grants: "postern.admin" is a role on this server'],
  [granting('postern.support'), 'groupRoles[0].grants: "postern.support" is a role on this server'],
  [{ clientId: 'a' }, 'clientId: does not apply to the type ldap'],
  [{ scopes: ['email'] }, 'scopes: does not apply to the type ldap'],
  [{ label: 'Staff' }, 'label: does not apply to the type ldap'],
  [{ registration: 'closed' }, 'registration: does not apply to the type ldap'],
])('%j is refused with: %s', (provider, problem) => {
  expect(problemsOf(provider, { allowHttp: true })).toEqual([
    expect.stringContaining(`providers[0].${problem}`),
  ])
})

test('a client cannot ask for the tokens of a directory', () => {
  const clients = [{ ...web, allowedScopes: ['openid'], allowedProviderExchange: ['corp'] }]
  expect(problemsOf({}, { clients })).toContainEqual(expect.stringContaining('has no tokens'))
})

test("the CA's path is relative to the config", () => {
  expect(validate({ ca: 'ca.pem' })).toMatchObject({
    problems: [],
    settings: { providers: [{ ca: '/etc/postern/ca.pem' }] },
  })
})

test.each([
  [{ url: 'ldaps://localhost' }, 'ldaps'],
  [{ url: 'ldap://dc.example.com' }, 'startTls'],
  [{ url: 'ldap://10.0.0.7' }, 'startTls'],
  [{ url: 'ldap://127.0.0.1.example.com' }, 'startTls'],
  [{ url: 'ldap://127.0.0.1', ca: 'ca.pem' }, 'startTls'],
  [{ url: 'ldap://[::1]', startTls: true }, 'startTls'],
  [{ url: 'ldap://127.0.0.1:1389' }, 'plain'],
])('%j uses %s', (provider, transport) => {
  expect(transportOf(provider)).toBe(transport)
})

test('ldapts is loaded only once a directory is used', async () => {
  const [port, closedPort] = [await freePort(), await freePort()]
  const cwd = folderWith({
    'hooks.mjs': `export function resolve(specifier, context, next) {
      if (specifier === 'ldapts') throw new Error('ldapts was asked for')
      return next(specifier, context)
    }`,
    'main.mjs': `import { register } from 'node:module'
      register('./hooks.mjs', import.meta.url)
      const { createServer } = await import(${JSON.stringify(pathToFileURL(`${projectRoot}dist/server/index.js`))})
      for (const providers of [[], [${JSON.stringify({ ...corp, url: `ldap://127.0.0.1:${closedPort}` })}]]) {
        const config = { issuer: 'http://127.0.0.1:${port}', database: ':memory:', signing: { algorithm: 'ES256' } }
        const server = await createServer({ ...config, log: { level: 'error' }, providers })
        console.log(await server.users.add({ username: 'ada' }).then(() => 'added', ({ message }) => message))
        await server.close()
      }`,
  })
  const { stdout } = await start(process.execPath, ['main.mjs'], { cwd }).ended
  expect(stdout.trim().split('\n')).toEqual(['added', 'ldapts was asked for'])
})
