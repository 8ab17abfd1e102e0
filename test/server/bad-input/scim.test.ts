import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ScimError } from '../../../src/server/features/scim/protocol/error.js'
import { parseFilter } from '../../../src/server/features/scim/protocol/filter.js'
import { keysOf, matches } from '../../../src/server/features/scim/protocol/match.js'
import { memberChangeOf } from '../../../src/server/features/scim/protocol/members.js'
import {
  isOnMembers,
  readPatch,
  readResource,
} from '../../../src/server/features/scim/protocol/operations.js'
import { applyOperations } from '../../../src/server/features/scim/protocol/patch.js'
import { groupType, urns, userType } from '../../../src/server/features/scim/protocol/schemas.js'
import { runs } from './effort.js'
import { oddJson, oddText, spoiler } from './odd-values.js'

const holds = (...parts) => fc.assert(fc.property(...parts), runs(200))

const user = {
  userName: 'a',
  title: 'B',
  active: true,
  name: { givenName: 'a' },
  emails: [{ value: 'a', type: 'work', primary: true }, { value: 'b' }],
  [urns.enterpriseUser]: { manager: { value: 'a' } },
}

/** Returns undefined for a refusal. Any other error fails the test, because it would be a 500. */
function unlessRefused(work) {
  try {
    return work()
  } catch (error) {
    if (!(error instanceof ScimError)) throw error
  }
}

/** A filter, and whether `user` matches it, worked out without the parser. */
const { filter } = fc.letrec((again) => ({
  filter: fc.oneof(
    { maxDepth: 4 },
    fc
      .tuple(
        fc.constantFrom('userName', 'title'),
        fc.constantFrom('eq', 'ne'),
        fc.oneof(fc.constantFrom('A', 'b'), fc.string()),
      )
      .map(([name, operator, value]) => ({
        text: `${name} ${operator} ${JSON.stringify(value)}`,
        passes: (user[name].toLowerCase() === value.toLowerCase()) === (operator === 'eq'),
      })),
    fc.constantFrom(
      { text: 'emails[type eq "work"].value eq "b"', passes: false },
      { text: 'name pr', passes: true },
    ),
    again('filter').map(({ text, passes }) => ({ text: `not (${text})`, passes: !passes })),
    fc.tuple(again('filter'), again('filter'), again('filter')).map(([a, b, c]) => ({
      text: `(${a.text} or ${b.text} and ${c.text})`,
      passes: a.passes || (b.passes && c.passes),
    })),
  ),
}))

test('a SCIM filter means what it says, an index misses none of its matches, and a spoiled one is refused', () => {
  holds(filter, spoiler, ({ text, passes }, spoil) => {
    fc.pre(text.split(/ (?:eq|ne|pr)\b/).length <= 50)
    const parsed = parseFilter(userType, text)
    expect(matches(parsed, user)).toBe(passes)
    const keys = keysOf(parsed, ['userName'])
    if (keys && passes) expect(keys).toContainEqual({ name: 'userName', value: 'a' })
    unlessRefused(() => matches(parseFilter(userType, spoil(text)), user))
  })
})

const path = fc.constantFrom(
  ...['userName', 'active', 'name', 'name.givenName', 'name[givenName pr]', 'id', 'displayName', urns.user],
  ...['emails', 'emails.type', 'emails.primary', 'emails[type eq "work"]', 'emails[type eq "home"].value'],
  ...['emails[value pr].primary', 'roles[primary eq "True"].value', 'addresses[type eq "work"].region'],
  ...['manager', 'manager.value', 'manager[value eq "b"].displayName', urns.enterpriseUser],
  ...[`${urns.enterpriseUser}[manager.value eq "b"].manager`, `${urns.enterpriseUser}[department eq "b"]`],
  ...['members', 'members.value', 'members[value eq "a"]'],
)
const anyPath = fc.oneof(
  { weight: 5, arbitrary: path },
  fc.tuple(path, spoiler).map(([valid, spoil]) => spoil(valid)),
)
const simple = fc.oneof(fc.constantFrom('a', 'b', 'work', 'True', true, null), oddText, oddJson)
const complex = fc.dictionary(fc.constantFrom('value', 'type', 'primary', 'givenName', 'manager'), simple, {
  maxKeys: 3,
})
const value = fc.oneof(simple, complex, fc.array(complex, { maxLength: 3 }))
const op = fc.constantFrom('Add', 'replace', 'remove')
const operation = fc.oneof(
  { weight: 10, arbitrary: fc.record({ op, path: anyPath, value }, { requiredKeys: ['op', 'path'] }) },
  { weight: 3, arbitrary: fc.record({ op, value: fc.dictionary(anyPath, value, { maxKeys: 2 }) }) },
  fc.record({ op: oddJson, path: oddJson, value }),
)

test('a SCIM PATCH is refused, or gives a user that can be sent back unchanged', () => {
  const before = structuredClone(user)
  holds(fc.array(operation, { maxLength: 3 }), (operations) => {
    const message = JSON.parse(JSON.stringify({ Operations: operations }))
    unlessRefused(() => memberChangeOf(readPatch(groupType, message).filter(isOnMembers)))
    const result = unlessRefused(() => applyOperations(userType, user, readPatch(userType, message)))
    expect(user).toEqual(before)
    if (result) expect(applyOperations(userType, {}, readResource(userType, result))).toStrictEqual(result)
  })
})
