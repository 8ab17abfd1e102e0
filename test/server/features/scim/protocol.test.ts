import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { parseFilter } from '../../../../src/server/features/scim/protocol/filter.js'
import { keysOf, matches } from '../../../../src/server/features/scim/protocol/match.js'
import { memberChangeOf } from '../../../../src/server/features/scim/protocol/members.js'
import { readPatch, readResource } from '../../../../src/server/features/scim/protocol/operations.js'
import { applyOperations } from '../../../../src/server/features/scim/protocol/patch.js'
import { project } from '../../../../src/server/features/scim/protocol/projection.js'
import {
  parametersIn,
  readProjection,
  readQuery,
} from '../../../../src/server/features/scim/protocol/query.js'
import { groupType, urns, userType } from '../../../../src/server/features/scim/protocol/schemas.js'

const enterprise = urns.enterpriseUser
const work = { value: 'ida@acme.example', type: 'work', primary: true }
const home = { value: 'ida@home.example', type: 'home' }
const ida = {
  userName: 'Ida',
  externalId: 'E1',
  active: true,
  title: '',
  name: { givenName: 'Ida', familyName: 'Öberg' },
  emails: [work, home],
  [enterprise]: { department: 'Ops', manager: { value: 'm1' } },
}
const meta = { created: '2027-01-01T10:00:00.000Z' }

const refusalOf = (work) => {
  try {
    return work()
  } catch ({ scimType, message }) {
    return `${scimType}: ${message}`
  }
}

test('a filter’s time without a zone is in UTC, wherever the server stands', () => {
  vi.stubEnv('TZ', 'Asia/Tokyo')
  onTestFinished(() => void vi.unstubAllEnvs())
  expect(matches(parseFilter(userType, 'meta.created eq "2027-01-01T10:00:00"'), { meta })).toBe(true)
})

describe('a filter', () => {
  test.each([
    ['userName eq "ida"', true],
    ['USERNAME Eq "IDA"', true],
    [`${urns.user}:userName sw "I"`, true],
    ['externalId eq "e1"', false],
    ['externalId eq E1', true],
    ['name.familyName co "\\u00f6b"', true],
    ['userName ne "ida"', false],
    ['nickName ne "x"', true],
    ['userName gt "h" and userName le "ida"', true],
    ['userName lt "ida" or userName ge "j"', false],
    ['title pr', false],
    ['name pr', true],
    ['nickName eq null', true],
    ['name ne null', true],
    ['active eq true', true],
    ['active eq "False"', false],
    ['emails ew "@home.example"', true],
    ['emails.type eq "home" and emails.primary eq true', true],
    ['emails[type eq "home" and primary eq true]', false],
    ['emails[type eq "home" and primary eq false]', true],
    ['emails[type eq "home" and primary ne false]', false],
    ['emails.primary eq false', true],
    ['ims.primary eq false', false],
    ['emails[type eq "x" or (type eq "home" and not(primary pr))]', true],
    ['emails[type eq "work"].value eq "IDA@acme.example"', true],
    ['emails[type eq "home"].value eq "ida@acme.example"', false],
    ['active eq true or userName eq "x" and userName eq "y"', true],
    ['(active eq true or userName eq "x") and userName eq "y"', false],
    ['not (userName eq "x") and active eq true', true],
    [`${enterprise}:department eq "ops"`, true],
    ['manager eq "m1"', true],
    ['meta.created eq "2027-01-01T11:00:00+01:00"', true],
    ['meta.created gt "2027-01-01T10:00:00Z"', false],
    ['userName eq "a \\" or userName pr or userName eq \\"b"', false],
  ])('%s is %s', (filter, expected) => {
    expect(matches(parseFilter(userType, filter), { ...ida, meta })).toBe(expected)
  })

  test.each([
    ['userName', 'needs pr or one of eq, ne, co, sw, ew, gt, ge, lt, le at its end'],
    ['userName is "a"', 'at character 10'],
    ['userName eq', 'needs a value'],
    ['userName eq "a', 'needs a JSON string'],
    ['userName eq "\\x"', 'needs a JSON string'],
    ['(userName pr', 'needs ")"'],
    ['userName pr)', 'needs to end'],
    ['not userName pr', 'needs "("'],
    ['password eq "a"', 'password is not a known attribute'],
    ['userName[value pr]', 'not complex'],
    ['emails[type[value pr]]', 'not complex'],
    ['active gt true', 'cannot compare active'],
    ['active eq "maybe"', 'cannot compare active'],
    ['x509Certificates lt "a"', 'cannot compare x509Certificates.value'],
    ['name eq "a"', 'cannot compare name'],
    ['meta.created gt "soon"', 'cannot compare meta.created'],
    [`${'('.repeat(11)}id pr${')'.repeat(11)}`, 'more than 10 levels'],
    [Array(51).fill('id pr').join(' or '), 'more than 50 comparisons'],
    [`id eq "${'a'.repeat(4090)}"`, 'longer than 4096 characters'],
  ])('%# is refused with its reason', (filter, reason) => {
    const refusal = refusalOf(() => parseFilter(userType, filter))
    expect(refusal).toMatch(/^invalidFilter: /)
    expect(refusal).toContain(reason)
  })

  test.each([
    ['userName eq "IDA" and active eq true', ['userName=ida']],
    ['title pr and (id eq "A" or emails[type eq "work"].value eq "B")', ['id=A', 'emails.value=b']],
    ['id eq "A" or title pr', undefined],
    ['not (id eq "A")', undefined],
    ['id ne "A"', undefined],
  ])('%s is served by the keys %j', (filter, expected) => {
    const keys = keysOf(parseFilter(userType, filter), ['id', 'userName', 'emails.value'])
    expect(keys?.map(({ name, value }) => `${name}=${value}`)).toEqual(expected)
  })
})

describe('PATCH', () => {
  const patched = (...Operations) => applyOperations(userType, ida, readPatch(userType, { Operations }))
  const other = { value: 'x@acme.example', type: 'other' }

  test.each([
    ['Replace', 'active', 'False', { active: false }],
    ['replace', undefined, { active: false }, { active: false }],
    ['REPLACE', '', { ACTIVE: 'false', id: 'x', meta: {}, shoeSize: 9 }, { active: false }],
    ['replace', urns.user, { active: false }, { active: false }],
    ['Replace', 'active', [{ $ref: null, value: 'False' }], { active: false }],
    ['Add', 'title', 'Clerk', { title: 'Clerk' }],
    ['add', `${urns.user}:nickName`, 7, { nickName: '7' }],
    ['replace', 'title', null, { title: undefined }],
    ['remove', 'name.givenName', undefined, { name: { familyName: 'Öberg' } }],
    ['remove', 'name', undefined, { name: undefined }],
    ['replace', 'name', { GivenName: 'I' }, { name: { givenName: 'I', familyName: 'Öberg' } }],
    ['replace', 'name', { givenName: null, familyName: null }, { name: undefined }],
    [
      'replace',
      undefined,
      { 'name.givenName': 'I', [`${enterprise}:department`]: 'IT' },
      { name: { ...ida.name, givenName: 'I' }, [enterprise]: { ...ida[enterprise], department: 'IT' } },
    ],
    ['add', enterprise, { division: 'N' }, { [enterprise]: { ...ida[enterprise], division: 'N' } }],
    ['Add', `${enterprise}:manager`, 'm2', { [enterprise]: { department: 'Ops', manager: { value: 'm2' } } }],
    ['Add', 'manager', [{ value: 'm2' }], { [enterprise]: { department: 'Ops', manager: { value: 'm2' } } }],
    ['Replace', 'manager', '', { [enterprise]: { department: 'Ops' } }],
    ['Remove', `${enterprise}:manager`, undefined, { [enterprise]: { department: 'Ops' } }],
    ['remove', enterprise, undefined, { [enterprise]: undefined }],
    ['add', 'emails', [other], { emails: [work, home, other] }],
    ['add', 'emails', [{ value: work.value, type: 'work' }], {}],
    [
      'add',
      'emails',
      { ...other, primary: 'True' },
      { emails: [{ ...work, primary: false }, home, { ...other, primary: true }] },
    ],
    ['replace', 'emails', [other], { emails: [other] }],
    ['replace', 'emails', [], { emails: undefined }],
    [
      'Replace',
      'emails[type eq "work"].value',
      'n@acme.example',
      { emails: [{ ...work, value: 'n@acme.example' }, home] },
    ],
    ['Replace', 'emails[type eq "other"].value', other.value, { emails: [work, home, other] }],
    ['replace', undefined, { 'emails[type eq "other"].value': other.value }, { emails: [work, home, other] }],
    [
      'replace',
      'emails[type eq "home"].primary',
      true,
      {
        emails: [
          { ...work, primary: false },
          { ...home, primary: true },
        ],
      },
    ],
    ['replace', 'emails[type eq "home"]', { display: 'H' }, { emails: [work, { ...home, display: 'H' }] }],
    [
      'replace',
      'emails[type eq "work"]',
      { value: 'n@acme.example' },
      { emails: [{ value: 'n@acme.example', type: 'work' }, home] },
    ],
    ['add', 'emails[type eq "work"]', { display: 'W' }, { emails: [{ ...work, display: 'W' }, home] }],
    ['Add', 'roles[primary eq "True"].value', 'billing', { roles: [{ primary: true, value: 'billing' }] }],
    ['add', 'roles', ['billing'], { roles: [{ value: 'billing' }] }],
    [
      'Add',
      'addresses[type eq "work"].locality',
      'Lund',
      { addresses: [{ type: 'work', locality: 'Lund' }] },
    ],
    ['remove', 'emails[type eq "home"]', undefined, { emails: [work] }],
    ['Remove', 'emails[type eq "home"].value', undefined, { emails: [work] }],
    ['Remove', 'emails', [{ value: 'IDA@home.example' }], { emails: [work] }],
    ['remove', 'emails[type eq "other"]', undefined, {}],
    ['remove', 'emails', undefined, { emails: undefined }],
    ['replace', 'password', 'a secret', {}],
    ['replace', 'urn:ietf:params:scim:schemas:extension:acme:2.0:User:badge', '7', {}],
    ['add', 'constructor', 'a', {}],
  ])('%s %s with %j', (op, path, value, changes) => {
    const before = structuredClone(ida)
    expect(patched({ op, path, value })).toEqual({ ...ida, ...changes })
    expect(ida).toEqual(before)
  })

  test.each([
    [{ op: 'move', path: 'title', value: 'a' }, 'invalidSyntax'],
    ['add', 'invalidSyntax'],
    [{ op: 'remove' }, 'noTarget'],
    [{ op: 'replace', path: 'emails[value co "zz"].type', value: 'a' }, 'noTarget'],
    [{ op: 'replace', path: 'emails[type eq "other"]', value: other }, 'noTarget'],
    [{ op: 'add', path: 'title' }, 'invalidValue'],
    [{ op: 'add', value: 'a' }, 'invalidValue'],
    [{ op: 'add', path: 'active', value: 'no' }, 'invalidValue'],
    [{ op: 'add', path: 'name', value: 'Ida' }, 'invalidValue'],
    [{ op: 'add', path: 'title', value: ['a', 'b'] }, 'invalidValue'],
    [{ op: 'add', path: 'title', value: 'a\0' }, 'invalidValue'],
    [{ op: 'add', path: 'userName', value: 'a'.repeat(256) }, 'invalidValue'],
    [{ op: 'add', path: 'emails', value: Array.from({ length: 99 }, (_, n) => `${n}@a`) }, 'invalidValue'],
    [{ op: 'replace', path: 'userName', value: ' ' }, 'invalidValue'],
    [{ op: 'remove', path: 'userName' }, 'mutability'],
    [{ op: 'replace', path: 'userName', value: null }, 'mutability'],
    [{ op: 'replace', path: 'id', value: 'a' }, 'mutability'],
    [{ op: 'add', path: 'groups', value: [{ value: 'g' }] }, 'mutability'],
    [{ op: 'add', path: 'emails[type eq', value: 'a' }, 'invalidPath'],
    [{ op: 'add', path: 7, value: 'a' }, 'invalidPath'],
  ])('%# is refused', (operation, scimType) => {
    expect(refusalOf(() => patched(operation))).toMatch(new RegExp(`^${scimType}: `))
  })

  test('an address that is replaced keeps no line of the old one', () => {
    const { addresses } = patched(
      { op: 'add', path: 'addresses', value: [{ type: 'work', locality: 'Austin', region: 'TX' }] },
      { op: 'replace', path: 'addresses[type eq "work"]', value: { type: 'work', locality: 'Lund' } },
    )
    expect(addresses).toStrictEqual([{ type: 'work', locality: 'Lund' }])
  })

  test('operations run in order, and their number is limited', () => {
    const set = (value) => ({ OP: 'add', Path: 'title', VALUE: value })
    expect(patched(set('a'), { op: 'remove', path: 'title' }, set('b')).title).toBe('b')
    expect(refusalOf(() => patched(...Array(201).fill(set('a'))))).toContain('more than 200')
  })

  test('unknown names, comparisons and a user that is too large on the way count against the limits', () => {
    const unknown = Object.fromEntries(Array.from({ length: 201 }, (_, place) => [`x${place}`, 1]))
    const filtered = { op: 'remove', path: `emails[${Array(50).fill('type eq "x"').join(' or ')}]` }
    for (const operations of [
      [{ op: 'add', value: unknown }],
      [{ op: 'add', path: 'name', value: unknown }],
      Array(4).fill(filtered),
    ])
      expect(refusalOf(() => patched(...operations))).toContain('more than 200')
    const grown = { op: 'replace', path: 'ims', value: Array(9).fill('x'.repeat(4000)) }
    expect(refusalOf(() => patched(grown, { op: 'remove', path: 'ims' }))).toContain('at most 32768')
  })

  test('a whole resource is read as generously', () => {
    const sent = {
      USERNAME: 'Ida',
      id: 'x',
      groups: [],
      password: 'p',
      locale: null,
      'x y': 1,
      [enterprise]: { manager: 'm' },
    }
    expect(applyOperations(userType, {}, readResource(userType, sent))).toStrictEqual({
      userName: 'Ida',
      [enterprise]: { manager: { value: 'm' } },
    })
  })
})

describe('a change of members', () => {
  function summed(...Operations) {
    const { replacesAll, added, removed } = memberChangeOf(readPatch(groupType, { Operations }))
    return `${replacesAll ? 'only ' : ''}+${[...added]} -${[...removed]}`
  }
  const on = (op, ...ids) => ({ op, path: 'members', value: ids.map((value) => ({ $ref: null, value })) })

  test.each([
    [[on('Add', 'a', 'b', 'a')], '+a,b -'],
    [[on('Remove', 'a')], '+ -a'],
    [[on('remove')], '+ -'],
    [[{ op: 'remove', path: 'members[value eq "a" or value eq "b"]' }], '+ -a,b'],
    [[{ op: 'remove', path: 'members' }], 'only + -'],
    [[on('add', 'a'), on('replace', 'b')], 'only +b -'],
    [[on('add', 'a'), on('remove', 'a', 'b'), on('add', 'b')], '+b -a'],
    [[{ op: 'add', value: { members: [{ value: 'a' }] } }], '+a -'],
    [[{ op: 'remove', path: 'members[display eq "a"]' }], expect.stringMatching(/^invalidFilter/)],
    [[{ op: 'replace', path: 'members', value: [{ display: 'a' }] }], expect.stringMatching(/^invalidValue/)],
    [
      [{ op: 'replace', path: 'members[value eq "a"].value', value: 'b' }],
      expect.stringMatching(/^mutability/),
    ],
  ])('%j', (operations, expected) => {
    expect(refusalOf(() => summed(...operations))).toEqual(expected)
  })
})

describe('a query', () => {
  const always = { schemas: [urns.user], id: '1' }
  const shown = (query) =>
    project(userType, { ...always, ...ida }, readProjection(userType, parametersIn(query)))

  test.each([
    ['attributes=USERNAME, name.givenName,shoeSize', { userName: 'Ida', name: { givenName: 'Ida' } }],
    ['attributes=emails.primary&attributes=active', { emails: [{ primary: true }], active: true }],
    [`attributes=${enterprise}:manager.value`, { [enterprise]: { manager: { value: 'm1' } } }],
    ['attributes=name,name.givenName', { name: ida.name }],
    ['attributes=password', {}],
    ['attributes=', ida],
    [
      `excludedAttributes=id,emails,name.givenName,${enterprise}`,
      { ...ida, emails: undefined, [enterprise]: undefined, name: { familyName: 'Öberg' } },
    ],
  ])('%s selects attributes', (query, expected) => {
    expect(shown(query)).toEqual({ ...always, ...expected })
  })

  test.each([
    ['', { startIndex: 1, count: 100 }],
    ['startindex=-4&COUNT=-1', { startIndex: 1, count: 0 }],
    [`startIndex=${'9'.repeat(30)}&count=5000`, { startIndex: 2 ** 31 - 1, count: 200 }],
    ['count=1.5', 'invalidValue: count must be an integer'],
    ['filter=id pr&filter=id pr', 'invalidFilter: filter must be one string'],
  ])('%s is paged', (query, expected) => {
    expect(refusalOf(() => readQuery(userType, parametersIn(query)))).toEqual(expected)
  })
})
