import {
  allOf,
  anonymous,
  anyone,
  authorize,
  can,
  explain,
  filter,
  not,
  organization,
  organizationPermission,
  organizationRole,
  permission,
  policyFrom,
  principalFrom,
  related,
  role,
  toData,
  toSql,
} from 'postern/policy'
import { expect, test } from 'vitest'

const inAcme = { org_id: 'acme', org_roles: ['owner', 'Admin'], org_permissions: ['invoices.read'] }
const ada = principalFrom({ sub: 'ada', ...inAcme })
const readInvoice = allOf(organization('orgId'), organizationPermission('invoices.read'))

test('a principal has the organization that its claims name, also as JSON', () => {
  const expected = { id: 'acme', roles: ['owner', 'Admin'], permissions: ['invoices.read'] }
  expect(ada.organization).toEqual(expected)
  expect(JSON.parse(JSON.stringify(ada)).organization).toEqual(expected)
  expect([ada, ada.organization, ada.organization?.roles].every(Object.isFrozen)).toBe(true)
  expect(principalFrom({ client_id: 'sync', org_id: 7, org_roles: 'owner' }).organization).toEqual({
    id: '7',
    roles: ['owner'],
    permissions: [],
  })
})

test.each([undefined, null, '', ['acme'], ['acme', 'globex'], { id: 'acme' }, true])(
  'with the org_id %j a caller has no organization, and passes none of its rules',
  (id) => {
    const caller = principalFrom({ sub: 'ada', ...inAcme, org_id: id })
    expect(caller).not.toHaveProperty('organization')
    for (const rule of [
      organization('orgId'),
      organizationRole('owner'),
      organizationPermission('invoices.read'),
    ]) {
      for (const orgId of ['acme', '', null, 'undefined']) expect(can(caller, rule, { orgId })).toBe(false)
      expect(filter(caller, rule).matches).toBe('none')
    }
  },
)

test('an organization alone identifies nobody', () => {
  expect(principalFrom(inAcme)).toBe(anonymous)
})

test("an organization's roles and the server's never stand in for each other", () => {
  expect(can(ada, role('Admin'))).toBe(false)
  expect(can(ada, permission('invoices.read'))).toBe(false)
  const staff = principalFrom({ sub: 'bob', org_id: 'acme', role: 'owner', permission: 'invoices.read' })
  expect(can(staff, organizationRole('owner'))).toBe(false)
  expect(can(staff, organizationPermission('invoices.read'))).toBe(false)
})

test("a member and a service reach only their own organization's records", () => {
  for (const caller of [ada, principalFrom({ client_id: 'sync', ...inAcme })]) {
    const allowed = ['acme', 'Acme', 'globex', null].filter((orgId) => can(caller, readInvoice, { orgId }))
    expect(allowed).toEqual(['acme'])
    expect(toSql(filter(caller, readInvoice), { dialect: 'sqlite' }).params).toContain('acme')
  }
  expect(can(ada, related('project', organization('orgId')), { project: { orgId: 'acme' } })).toBe(true)
})

test('not(organization) passes a known caller from elsewhere, as not(owner) does', () => {
  const outsider = not(organization('orgId'))
  const record = { orgId: 'acme' }
  expect(can(ada, outsider, record)).toBe(false)
  expect(can(principalFrom({ sub: 'bob' }), outsider, record)).toBe(true)
  expect(can(anonymous, outsider, record)).toBe(false)
  expect(can(anonymous, allOf(anyone, outsider), record)).toBe(true)
  expect(can(ada, outsider, {})).toBe(false)
})

test('a principal that an earlier release made is judged by its claims', () => {
  const { organization: _, ...earlier } = ada
  expect(can(earlier, readInvoice, { orgId: 'acme' })).toBe(true)
  expect(can(earlier, not(organizationRole('owner')))).toBe(false)
})

test('the rules become data and come back, and a denial names them', async () => {
  const policy = allOf(readInvoice, organizationRole('billing', 'audit'))
  expect(toData(policy)).toEqual({
    allOf: [
      { allOf: [{ organization: 'orgId' }, { organizationPermission: ['invoices.read'] }] },
      { organizationRole: ['billing', 'audit'] },
    ],
  })
  expect(String(policyFrom(toData(policy)))).toBe(String(policy))
  const decision = await authorize(ada, policy, { orgId: 'globex' })
  expect(decision.reasons).toEqual([
    'organization("orgId") is not met',
    'organizationRole("billing", "audit") is not met',
  ])
  expect(String(explain(decision))).toContain('organizationPermission("invoices.read"): pass')
})

test.each([
  [{ organization: '' }, 'policy.organization: organization needs a non-empty string'],
  [{ organization: ['orgId'] }, 'policy.organization: organization needs a non-empty string'],
  [{ organizationRole: [] }, 'policy.organizationRole: organizationRole needs at least one name'],
  [{ organizationPermission: 1 }, 'organizationPermission needs a non-empty string'],
])('%j is refused', (data, message) => {
  expect(() => policyFrom(data)).toThrow(message)
})
