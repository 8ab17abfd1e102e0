import { anonymous, can, claim, filter, principalFrom, role, tenant, toPrisma } from 'postern/policy'
import { expect, test } from 'vitest'

test("a user's token gives a user", () => {
  const claims = {
    iss: 'https://id.example',
    sub: 'u1',
    client_id: 'spa',
    name: 'Ada',
    role: 'A',
    scope: ['x'],
  }
  expect(principalFrom(claims, { scheme: 'bearer' })).toEqual({
    kind: 'user',
    issuer: 'https://id.example',
    subject: 'u1',
    clientId: 'spa',
    name: 'Ada',
    roles: ['A'],
    scopes: ['x'],
    claims,
    scheme: 'bearer',
  })
})

test.each([
  { client_id: 'orders' },
  { client_id: 'orders', sub: 'orders' },
  { azp: 'orders', sub: 'orders' },
  { client_id: 'orders', sub: '' },
  { client_id: 'orders', sub: null },
  { client_id: 'orders', sub: ['u1'] },
])('%j is a service, without a subject', (claims) => {
  expect(principalFrom(claims)).toMatchObject({ kind: 'service', clientId: 'orders', subject: undefined })
})

test.each([{}, { iss: 'https://id.example' }, { sub: '' }, { sub: 2 ** 53 }])('%j names nobody', (claims) => {
  expect(principalFrom(claims)).toBe(anonymous)
})

test('a numeric subject becomes its text', () => {
  expect(principalFrom({ sub: 42 }).subject).toBe('42')
})

test.each([
  { scope: 'a b' },
  { scope: ['a', 'b'] },
  { scope: ' a  b a' },
  { scope: ['a b'] },
  { scp: 'a b' },
])('%j grants two scopes', (claims) =>
  expect(principalFrom({ sub: 'u1', ...claims }).scopes).toEqual(['a', 'b']),
)

test('roles come as one or as a list, and are never split', () => {
  expect(principalFrom({ sub: 'u1', role: 'Site Admin, Editor' }).roles).toEqual(['Site Admin, Editor'])
  expect(principalFrom({ sub: 'u1', role: ['A', 'B'], roles: ['B', 'C'] }).roles).toEqual(['A', 'B', 'C'])
})

test('what is not text is not a role', () => {
  expect(principalFrom({ sub: 'u1', role: [['Admin'], {}, null, true, ''] }).roles).toEqual([])
})

test('named claims replace the usual ones for name and roles', () => {
  const claims = { sub: 'u1', name: 'Ada', upn: 'ada@corp', role: 'Admin', groups: ['Staff'] }
  expect(principalFrom(claims, { nameClaim: ['nickname', 'upn'], roleClaim: 'groups' })).toMatchObject({
    name: 'ada@corp',
    roles: ['Staff'],
  })
  expect(principalFrom(claims, { roleClaim: [] }).roles).toEqual([])
})

test('inherited properties are not claims', () => {
  const claims = Object.assign(Object.create({ role: 'Admin' }), { sub: 'u1' })
  expect(principalFrom(claims).roles).toEqual([])
})

test('a principal cannot be given a role afterwards', () => {
  const claims = { sub: 'u1', role: ['User'] }
  const user = principalFrom(claims)
  claims.role.push('Admin')
  expect(user.roles).toEqual(['User'])
  expect(() => user.roles.push('Admin')).toThrow(TypeError)
  expect(() => Object.assign(anonymous, { kind: 'user' })).toThrow(TypeError)
})

test('a principal still works after a trip through JSON', () => {
  const sent = JSON.stringify(principalFrom({ sub: 'u1', role: 'Admin' }))
  expect(can(JSON.parse(sent), role('Admin'))).toBe(true)
})

test.each([[undefined], [null], ['a.b.c'], [[]]])('%j is not a set of claims', (claims) => {
  expect(() => principalFrom(claims)).toThrow('principalFrom needs an object of claims')
})

test.each([
  ['realm_access.roles', { realm_access: { roles: ['Editor'] } }, ['Editor']],
  ['realm_access.roles', { 'realm_access.roles': [], realm_access: { roles: ['Editor'] } }, []],
  ['https://north.example/roles', { 'https://north.example/roles': 'Editor' }, ['Editor']],
  ['https://north.example/app.roles', { 'https://north.example/app': { roles: 'Editor' } }, ['Editor']],
  [
    'resource_access.shop.api.roles',
    { resource_access: { shop: {}, 'shop.api': { roles: ['Editor'] } } },
    ['Editor'],
  ],
  ['groups.value', { groups: [{ value: 'Editor' }, 'Admin', null, { value: 'Buyer' }] }, ['Editor', 'Buyer']],
  ['project', { project: { Editor: { 481516: 'north.example' }, Admin: null, Owner: false } }, ['Editor']],
  ['realm_access', { realm_access: { roles: ['Editor'] } }, []],
  ['groups', { groups: [{ meta: {} }] }, []],
  ['org.constructor.name', { org: {} }, []],
  ['org.length', { org: 'north' }, []],
])('the role claim %s in %j gives %j', (roleClaim, claims, roles) => {
  expect(principalFrom({ sub: 'u1', ...claims }, { roleClaim }).roles).toEqual(roles)
})

test('the name, rules and queries follow a path too', () => {
  const user = principalFrom({ sub: 'u1', ext: { name: 'Ada', org: 'north' } }, { nameClaim: 'ext.name' })
  const sameOrg = tenant('orgId', 'ext.org')
  expect(user.name).toBe('Ada')
  expect([can(user, claim('ext.org', 'north')), can(user, claim('ext.plan'))]).toEqual([true, false])
  expect(['north', 'south'].map((orgId) => can(user, sameOrg, { orgId }))).toEqual([true, false])
  expect(toPrisma(filter(user, sameOrg), { fields: { orgId: 'String' } })).toEqual({
    orgId: { in: ['north'] },
  })
})
