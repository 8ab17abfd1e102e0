import { anonymous, field, filter, not, owner, principalFrom, role, toPrisma } from 'postern/policy'
import { expect, test } from 'vitest'
import { expectAgreement, rows } from './agreement.js'

const ada = principalFrom({ sub: 'ada' })
const fields = {
  word: 'String?',
  folded: 'String?',
  small: 'Int?',
  large: 'BigInt?',
  flag: 'Boolean?',
  uuid: 'Uuid?',
}

/** A stand-in for Prisma's filters, in which NULL is neither `in` nor `notIn` a list. */
function matches(where, row) {
  return Object.entries(where).every(([key, wanted]) => {
    if (key === 'AND') return wanted.every((part) => matches(part, row))
    if (key === 'OR') return wanted.some((part) => matches(part, row))
    if (wanted === null || typeof wanted !== 'object') return row[key] === wanted
    if (row[key] === null) return false
    return wanted.not === null || (wanted.in?.includes(row[key]) ?? !wanted.notIn.includes(row[key]))
  })
}

test('a where means exactly the rows that can allows', () =>
  expectAgreement((wanted) => {
    const where = toPrisma(wanted, { fields })
    return rows.filter((row) => matches(where, row)).map(({ id }) => id)
  }))

test('null is never mentioned for a required field, where Prisma would refuse it', () => {
  const whereOf = (policy, status) => toPrisma(filter(ada, policy), { fields: { status } })
  const unsettled = { status: { notIn: ['settled'] } }
  expect(whereOf(not(field('status', 'settled')), 'String')).toEqual(unsettled)
  expect(whereOf(not(field('status', 'settled')), 'String?')).toEqual({ OR: [{ status: null }, unsettled] })
  expect(whereOf(field('status', null), 'String')).toEqual({ status: { in: [] } })
  expect(whereOf(not(field('status', null)), 'String')).toEqual({})
})

test('no rows is never an empty OR, which Prisma drops from inside an AND', () => {
  const none = filter(anonymous, role('Admin'))
  expect(toPrisma(none, { fields: { id: 'Int' } })).toEqual({ id: { in: [] } })
  expect(toPrisma(none, { fields: { on: 'Boolean' } })).toEqual({ AND: [{ on: true }, { on: false }] })
})

test('a field without a known type is an error that names it', () => {
  const wanted = filter(anonymous, owner('by'))
  expect(() => toPrisma(wanted, { fields: { id: 'Int' } })).toThrow('the type of the field "by"')
  expect(() => toPrisma(wanted, { fields: { by: 'DateTime' } })).toThrow('one of String, Uuid, Int')
  expect(() => toPrisma(filter(ada, role('A')), { fields: {} })).toThrow('at least one field')
})
