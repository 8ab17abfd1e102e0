import { can, field, filter, not, owner, principalFrom, tenant, toPrisma } from 'postern/policy'
import { expect, test } from 'vitest'

// These have the shapes of the classes in MongoDB's `bson` package.
const hexId = (text) => Object.create({ toHexString: () => text })
const long = (text) => Object.create({ _bsontype: 'Long', toString: () => text })

const [hex, otherHex] = ['65f1c0ffee0123456789abcd', '65f1c0ffee0123456789abce']

test.each([
  ['an ObjectId', hexId, hex, otherHex],
  ['a UUID', hexId, '11111111-aaaa-4aaa-8aaa-111111111111', '22222222-bbbb-4bbb-8bbb-222222222222'],
  ['a Long', long, '9007199254740993', '9007199254740992'],
])('%s compares by its text in every rule on a field', (_name, make, own, other) => {
  for (const id of [own, make(own)]) {
    const user = principalFrom({ sub: id, tenant: id })
    for (const rule of [owner('id'), tenant('id'), field('id', id)]) {
      expect([own, other].map((text) => can(user, rule, { id: make(text) }))).toEqual([true, false])
      expect([own, other].map((text) => can(user, not(rule), { id: make(text) }))).toEqual([false, true])
    }
  }
})

test.each([
  ['a list of ids', [hexId(hex)]],
  ['a populated document', { _id: hexId(hex), toString: () => hex }],
  ['JSON that poses as an ObjectId', { _bsontype: 'ObjectId', toHexString: hex, $oid: hex }],
  ['JSON that poses as a Long', { _bsontype: 'Long', toString: '1' }],
  ['an object whose hex text is no id', hexId('0x2a')],
])('%s refuses, under not too', (_name, id) => {
  const user = principalFrom({ sub: hex })
  expect([can(user, owner('id'), { id }), can(user, not(owner('id')), { id })]).toEqual([false, false])
})

test('a query gets the text of an ObjectId, and no text that such a column would reject', () => {
  const whereFor = (sub, rule) =>
    toPrisma(filter(principalFrom({ sub }), rule), { fields: { id: 'ObjectId' } })
  expect(whereFor(hex, owner('id'))).toEqual({ id: { in: [hex] } })
  expect(whereFor('ada', field('id', hexId(hex)))).toEqual({ id: { in: [hex] } })
  expect(whereFor('ada', owner('id'))).toEqual({ id: { in: [] } })
})
