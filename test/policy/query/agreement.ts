// These check, on a table of awkward values, that a query returns exactly the rows that `can` allows.
import fc from 'fast-check'
import { anonymous, can, filter, policyFrom, principalFrom } from 'postern/policy'
import { expect } from 'vitest'

const seed = 20_240_611
const numRuns = 300
const uuid = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'
const words = ['ada', 'Ada', 'ada ', 'adá', '', '42', '042', '1', '0', 'true', 'null', "o'?$1\\", '\uFFFD']

/** What each column holds. `folded` has a collation that ignores case. */
const stored = {
  word: words,
  folded: words,
  small: [0, 1, 42, -7],
  large: [42n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n],
  flag: [true, false],
  uuid: [uuid, '00000000-0000-0000-0000-000000000042'],
}

export const fields = Object.keys(stored)
export const types = {
  word: 'text',
  folded: 'text',
  small: 'integer',
  large: 'bigint',
  flag: 'boolean',
  uuid: 'uuid',
}
export const declared = Object.fromEntries(fields.map((field) => [field, { type: types[field] }]))

export const rows = Array.from({ length: 70 }, (_, id) => {
  const cells = fields.map((field, index) => {
    const choices = [null, ...stored[field]]
    return [field, choices[(id + index * Math.floor(id / choices.length)) % choices.length]]
  })
  return { id, ...Object.fromEntries(cells) }
})

/** A database would coerce these to a stored value, or reject them. To `can` they are just different text. */
const lookalikes = {
  word: ['ADA', 42, 1, 0, true, false, 'ada\0', '\uD800'],
  folded: ['ADA', 42, true],
  small: [
    '42',
    '042',
    '42.0',
    ' 42',
    '+42',
    '4.2e1',
    '-0',
    '42abc',
    'ada',
    '',
    1.5,
    2 ** 31,
    2n ** 64n + 42n,
  ],
  large: ['9007199254740993', 2n ** 53n + 2n, 2n ** 63n, 'ada'],
  flag: ['TRUE', 't', 'yes', ''],
  uuid: [uuid.toUpperCase(), uuid.replaceAll('-', ''), `{${uuid}}`, 'ada', 42],
}

/** With nothing declared, SQLite and MySQL cannot tell a boolean from the integers 1 and 0. */
const needDeclaring = { small: [true, false], flag: ['true', 'false', 1, 0] }

/** `select(filter)` gives the ids of the rows that the database found. */
export async function expectAgreement(select, { knowsBooleans = true } = {}) {
  const valuesOf = (field) => [
    ...stored[field],
    ...lookalikes[field],
    ...((knowsBooleans && needDeclaring[field]) || []),
  ]
  let partial = 0
  const agrees = async (policy, caller) => {
    const parsed = policyFrom(policy)
    const allowed = rows.filter((row) => can(caller, parsed, row)).map(({ id }) => id)
    const found = await select(filter(caller, policy))
    expect(
      found.map(Number).toSorted((a, b) => a - b),
      print(policy),
    ).toEqual(allowed)
    if (allowed.length > 0 && allowed.length < rows.length) partial++
  }

  // Each value is also tried alone, so that the random cases cannot miss one.
  const ada = principalFrom({ sub: 'ada' })
  for (const name of fields) {
    for (const value of [null, ...valuesOf(name)]) {
      await agrees({ field: { [name]: value } }, ada)
      await agrees({ not: { field: { [name]: value } } }, ada)
    }
  }

  const identifying = fc.constantFrom(...fields.filter((name) => knowsBooleans || name !== 'flag'))
  const comparisons = fields.map((name) =>
    fc.record({ [name]: fc.array(fc.constantFrom(null, ...valuesOf(name)), { minLength: 1, maxLength: 3 }) }),
  )
  const leaf = fc.oneof(
    fc.constantFrom('anyone', 'anyone', 'authenticated', { role: 'Admin' }, { allOf: [] }, { anyOf: [] }),
    fc.record({ owner: identifying }),
    fc.record({ tenant: identifying }),
    fc.record({ organization: identifying }),
    fc.constantFrom({ organizationRole: 'Admin' }, { organizationPermission: 'read' }),
    { weight: 6, arbitrary: fc.record({ field: fc.oneof(...comparisons) }) },
  )
  const { policy } = fc.letrec((tie) => ({
    policy: fc.oneof(
      { maxDepth: 4 },
      leaf,
      fc.record({ allOf: fc.array(tie('policy'), { minLength: 1, maxLength: 3 }) }),
      fc.record({ anyOf: fc.array(tie('policy'), { minLength: 1, maxLength: 3 }) }),
      fc.record({ not: tie('policy') }),
    ),
  }))
  const id = fc.constantFrom(...fields.flatMap(valuesOf).map(String))
  const known = fc
    .record({
      sub: fc.option(id),
      tenant: fc.array(id, { maxLength: 3 }),
      role: fc.subarray(['Admin']),
      org_id: fc.option(id),
      org_roles: fc.subarray(['Admin']),
      org_permissions: fc.subarray(['read']),
    })
    .map((claims) => principalFrom({ ...claims, client_id: 'app' }))

  partial = 0
  await fc.assert(fc.asyncProperty(policy, known, agrees), { seed, numRuns })
  expect(partial).toBeGreaterThan(numRuns / 5)

  const partlyPublic = fc
    .tuple(policy, policy)
    .map(([a, b]) => ({ allOf: [a, { anyOf: [{ allOf: ['anyone', b] }, a] }] }))
  await fc.assert(fc.asyncProperty(fc.oneof(policy, partlyPublic), fc.constant(anonymous), agrees), {
    seed,
    numRuns,
  })
}

const print = (policy) =>
  JSON.stringify(policy, (_, value) => (typeof value === 'bigint' ? `${value}n` : value))
