import { InvalidCredentialsError, SearchEntry } from 'ldapts'
import { expect, test } from 'vitest'
import { isDisabled } from '../../../../src/server/identity/ldap/account-state.js'
import { createConnectionLimit } from '../../../../src/server/identity/ldap/connection-limit.js'
import { normalizeDn } from '../../../../src/server/identity/ldap/distinguished-names.js'
import { groupsOf } from '../../../../src/server/identity/ldap/groups.js'
import { binaryAttributes, hasKey, keyOf } from '../../../../src/server/identity/ldap/layout.js'
import { bindAsUser } from '../../../../src/server/identity/ldap/user-bind.js'

// No real directory can be made to give these answers on demand.

const activeDirectory = { isActiveDirectory: true, idAttribute: 'objectguid', groupBaseDn: 'dc=a' }

test('a GUID whose bytes happen to be text is read as bytes, and found again', () => {
  const bytes = Buffer.from('0a0b0c0d0e0f10114142434445464748', 'hex')
  const attributes = [{ type: 'objectGUID', values: [bytes.toString()], parsedBuffers: [bytes] }]
  const entry = new SearchEntry({ messageId: 1, name: 'cn=a', attributes }).toObject([], binaryAttributes)
  const key = keyOf(activeDirectory, entry)
  expect(key).toBe('0d0c0b0a-0f0e-1110-4142-434445464748')
  expect(hasKey(activeDirectory, key).value).toEqual(bytes)
})

test('a user of Active Directory whose flags cannot be read is not taken for enabled', () => {
  expect(() => isDisabled(activeDirectory, { dn: 'cn=a', userAccountControl: [] }, 0)).toThrow('may not read')
})

test('a domain controller that could not check a password has not refused it', async () => {
  const bindWith = (data) => {
    const answer = new InvalidCredentialsError(`comment: AcceptSecurityContext error, data ${data}, v4563`)
    return bindAsUser({ bind: () => Promise.reject(answer) }, 'cn=a', 'a password')
  }
  await expect(bindWith('52e')).resolves.toEqual({ isRight: false })
  for (const data of ['51f', '700']) await expect(bindWith(data)).rejects.toThrow(`data ${data}`)
})

test.each([
  [activeDirectory, { userAccountControl: '66048', accountExpires: '9223372036854775807' }, false],
  [activeDirectory, { userAccountControl: '512', accountExpires: '0' }, false],
  [activeDirectory, { useraccountcontrol: '66050' }, true],
  [{}, { nsaccountlock: 'TRUE' }, true],
  [{}, { nsAccountLock: 'false', shadowExpire: '0' }, false],
  [{}, { pwdEndTime: '2027010113+01' }, true],
  [{}, { pwdEndTime: '20270101120001.5Z' }, false],
])('%j, %j: disabled is %s', (layout, attributes, expected) => {
  expect(isDisabled(layout, { dn: 'cn=a', ...attributes }, Date.UTC(2027, 0, 1, 12))).toBe(expected)
})

test.each([
  ['CN = Domain Users , DC=A', 'cn=domain users,dc=a', true],
  ['cn=Roe\\, Ida,dc=a', 'cn=roe\\2C ida,dc=a', true],
  ['cn=caf\\C3\\A9,dc=a', 'cn=café,dc=a', true],
  ['cn=staff\\,dc=a', 'cn=staff,dc=a', false],
  ['cn=staff\\\\,dc=a', 'cn=staff\\,dc=a', false],
  ['cn=staff\\ ,dc=a', 'cn=staff,dc=a', false],
  ['cn=\u212aings,dc=a', 'cn=kings,dc=a', false],
])('%s and %s are the same name: %s', (one, other, isSame) => {
  expect(normalizeDn(one) === normalizeDn(other)).toBe(isSame)
})

test('no list of members is ever read, so its ranges do not matter, and endless nesting is cut off', async () => {
  const asked = new Set()
  let count = 0
  async function search(_base, { attributes }) {
    for (const attribute of attributes) asked.add(attribute)
    return Array.from({ length: 100 }, () => ({ dn: `cn=${count++},dc=a` }))
  }
  await expect(groupsOf({ search }, activeDirectory, { dn: 'cn=ida' })).rejects.toThrow(
    'more than 5000 groups',
  )
  expect([...asked]).toEqual(['1.1'])
})

test('waiting for a connection ends with the deadline, and takes no place from those who come later', async () => {
  const limit = createConnectionLimit()
  const [patient, impatient] = [new AbortController(), new AbortController()]
  const finishers = []
  const occupy = () =>
    Array.from({ length: 8 }, () => limit(patient.signal, () => new Promise((end) => finishers.push(end))))
  const running = occupy()
  const waiting = limit(impatient.signal, async () => 'ran')
  impatient.abort(new Error('too late'))
  await expect(waiting).rejects.toThrow('too late')

  for (const finish of finishers.splice(0)) finish()
  await Promise.all(running)
  occupy()
  expect(finishers).toHaveLength(8)
})
