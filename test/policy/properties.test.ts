import fc from 'fast-check'
import {
  allOf,
  anonymous,
  anyOf,
  authorize,
  can,
  check,
  not,
  policyFrom,
  principalFrom,
} from 'postern/policy'
import { expect, test } from 'vitest'

const runs = { seed: 20_240_607, numRuns: 1500 }

const name = fc.constantFrom('a', 'b', '1')
const value = fc.constantFrom('a', 'b', '1', 1, null, 'null')
const leaf = fc.oneof(
  fc.constantFrom('anyone', 'anyone', 'authenticated', { owner: 'by' }, { organization: 'by' }),
  fc.record({ organizationRole: name }),
  fc.record({ organizationPermission: name }),
  fc.record({ role: name }),
  fc.record({ scope: name }),
  fc.record({ client: name }),
  fc.record({ field: fc.record({ state: value }) }),
)

const treesOf = (leaves) =>
  fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      leaves,
      fc.record({ allOf: fc.array(tie('tree'), { minLength: 1, maxLength: 3 }) }),
      fc.record({ anyOf: fc.array(tie('tree'), { minLength: 1, maxLength: 3 }) }),
      fc.record({ not: tie('tree') }),
    ),
  })).tree

const trees = treesOf(leaf)
const treesWithCheck = treesOf(fc.oneof(leaf, fc.constant('check')))
const records = fc.record({ by: value, state: value })
const callers = fc.oneof(
  fc.constant(anonymous),
  fc
    .record({
      sub: fc.option(name),
      client_id: name,
      role: fc.array(name),
      scope: fc.array(name),
      org_id: fc.option(name),
      org_roles: fc.array(name),
      org_permissions: fc.array(name),
    })
    .map((claims) => principalFrom(claims)),
)

function build(tree, run, arrange = (parts) => parts) {
  const parts = (list) => arrange(list.map((part) => build(part, run, arrange)))
  if (tree === 'check') return check('check', run)
  if (tree.allOf) return allOf(...parts(tree.allOf))
  if (tree.anyOf) return anyOf(...parts(tree.anyOf))
  return tree.not ? not(build(tree.not, run, arrange)) : policyFrom(tree)
}

/** The documented meaning in two-valued logic, with none of the library's short cuts. */
function expected(tree, caller, record) {
  const text = (held) => (held === null ? null : String(held))
  const { org_id: id, org_roles: roles, org_permissions: permissions } = caller.claims
  const holds = (node) => {
    if (node === 'anyone') return true
    if (node === 'authenticated') return caller !== anonymous
    if (node.role) return caller.roles.includes(node.role)
    if (node.scope) return caller.scopes.includes(node.scope)
    if (node.client) return caller.clientId === node.client
    if (node.owner) return text(record.by) === caller.subject
    if (node.organization) return Boolean(id) && text(record.by) === id
    if (node.organizationRole) return Boolean(id) && roles.includes(node.organizationRole)
    if (node.organizationPermission) return Boolean(id) && permissions.includes(node.organizationPermission)
    if (node.field) return text(record.state) === text(node.field.state)
    return node.not ? !holds(node.not) : (node.allOf?.every(holds) ?? node.anyOf.some(holds))
  }
  const opens = (node) => node === 'anyone' || (holds(node) && (node.allOf ?? node.anyOf ?? []).some(opens))
  return caller === anonymous ? opens(tree) : holds(tree)
}

const broken = () => {
  throw new Error('down')
}

test('a policy means what plain logic says, and opens to the anonymous only through anyone', () => {
  fc.assert(
    fc.property(trees, callers, records, (tree, caller, record) => {
      expect(can(caller, tree, record)).toBe(expected(tree, caller, record))
    }),
    runs,
  )
})

test('authorize agrees with can, and every refusal has a reason', async () => {
  const checks = fc.constantFrom(
    () => true,
    () => false,
    broken,
  )
  await fc.assert(
    fc.asyncProperty(treesWithCheck, checks, callers, records, async (tree, run, caller, record) => {
      const refusal = caller === anonymous ? 'challenge' : 'forbid'
      const allowed = can(caller, build(tree, run), record)
      const { outcome, reasons } = await authorize(
        caller,
        build(tree, async () => run()),
        record,
      )
      expect(outcome).toBe(allowed ? 'allow' : refusal)
      expect(reasons.length === 0).toBe(allowed)
    }),
    runs,
  )
})

test('a broken check allows nothing that a working one could have refused', () => {
  fc.assert(
    fc.property(
      treesWithCheck,
      callers,
      records,
      fc.infiniteStream(fc.boolean()),
      (tree, caller, record, answers) => {
        const whenBroken = can(caller, build(tree, broken), record)
        const whenWorking = can(
          caller,
          build(tree, () => answers.next().value),
          record,
        )
        expect(whenBroken && !whenWorking).toBe(false)
      },
    ),
    runs,
  )
})

test('the order of the parts never changes the answer', () => {
  fc.assert(
    fc.property(treesWithCheck, callers, records, (tree, caller, record) => {
      const reversed = build(tree, broken, (parts) => parts.toReversed())
      expect(can(caller, reversed, record)).toBe(can(caller, build(tree, broken), record))
    }),
    runs,
  )
})

test('a record without a field that the policy names is never allowed', () => {
  const naming = trees.filter((tree) => JSON.stringify(tree).includes('"state"'))
  fc.assert(
    fc.property(naming, callers, value, (tree, caller, by) => {
      expect(can(caller, tree, { by })).toBe(false)
    }),
    runs,
  )
})
