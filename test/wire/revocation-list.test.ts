import { expect, test } from 'vitest'
import { createRevocationList } from '../../src/wire/revocation-list.js'

const claims = { jti: 't1', gid: 'g1', sid: 's1', sub: 'u1', uver: 1, client_id: 'c1', cver: 1 }
const others = { jti: 't2', gid: 'g2', sid: 's2', sub: 'u2', uver: 1, client_id: 'c2', cver: 1 }

function listWith(...revocations) {
  const list = createRevocationList()
  for (const revocation of revocations) list.add(revocation, 1000)
  return list
}

test.each([
  { kind: 'token', id: 't1' },
  { kind: 'grant', id: 'g1' },
  { kind: 'session', id: 's1' },
  { kind: 'user', id: 'u1', version: 2 },
  { kind: 'client', id: 'c1', version: 2 },
])('revoking a $kind withdraws its tokens and no others', (revocation) => {
  const list = listWith(revocation)
  expect(list.causeFor(claims)).toBe(revocation.kind)
  expect(list.causeFor(others)).toBeUndefined()
  expect(list.causeFor({})).toBeUndefined()
})

test('a user who shares an id with a revoked client is not revoked', () => {
  expect(listWith({ kind: 'client', id: 'u1', version: 2 }).causeFor(claims)).toBeUndefined()
})

test('versions decide, whenever a token says that it was issued', () => {
  const list = listWith({ kind: 'user', id: 'u1', version: 3 })
  expect(list.causeFor({ ...claims, uver: 2, iat: 9e9 })).toBe('user')
  expect(list.causeFor({ ...claims, uver: 3, iat: 0 })).toBeUndefined()
  expect(list.causeFor({ ...claims, uver: 4, iat: 0 })).toBeUndefined()
})

test.each([[undefined], [null], ['9'], [[9]]])(
  "a revoked user's token with the version %j is withdrawn",
  (uver) => {
    expect(listWith({ kind: 'user', id: 'u1', version: 2 }).causeFor({ ...claims, uver })).toBe('user')
  },
)

test('an older entry that arrives late neither lowers the version nor shortens the stay', () => {
  const list = listWith({ kind: 'client', id: 'c1', version: 5 })
  list.add({ kind: 'client', id: 'c1', version: 2 }, 10)
  list.dropExpired(999)
  expect(list.causeFor({ ...claims, cver: 4 })).toBe('client')
})

test('an entry is dropped once its last token has expired', () => {
  const list = listWith({ kind: 'token', id: 't1' })
  list.add({ kind: 'token', id: 't2' }, 1001)
  list.dropExpired(1000)
  expect(list.causeFor(claims)).toBeUndefined()
  expect(list.causeFor(others)).toBe('token')
})

test('ids named like the properties of every object are ids like any other', () => {
  const list = listWith({ kind: 'user', id: '__proto__', version: 2 })
  expect(list.causeFor({ sub: '__proto__', uver: 1 })).toBe('user')
  expect(list.causeFor({ sub: 'constructor', uver: 1 })).toBeUndefined()
})
