import { ResultCodeError } from 'ldapts'
import type { PasswordVerdict } from '../sources/source.js'
import type { Connection } from './connection.js'

const invalidCredentials = 49

/** Some servers use these codes for an account that is locked or has no password (RFC 4511 Appendix A). */
const otherRefusals = [19, 32, 48, 50, 53]

/** Active Directory says why it refused, as "data 533" in its message. */
const activeDirectoryReasons = new Map([
  ['530', 'the directory does not allow a sign-in at this hour'],
  ['531', 'the directory does not allow a sign-in from this machine'],
  ['532', 'the password has expired in the directory'],
  ['533', 'user disabled in the directory'],
  ['701', 'the account has expired in the directory'],
  ['773', 'the password must first be changed in the directory'],
  ['775', 'locked out in the directory'],
])

/** It could not check the password. These are Windows' ERROR_NO_LOGON_SERVERS and ERROR_NETLOGON_NOT_STARTED. */
const activeDirectoryOutages = ['51f', '700']

/** Tries the password once, as it was typed, because the directory counts every try towards its own lockout. */
export async function bindAsUser(
  connection: Connection,
  dn: string,
  password: string,
): Promise<PasswordVerdict> {
  try {
    await connection.bind(dn, password)
    return { isRight: true }
  } catch (error) {
    if (!(error instanceof ResultCodeError)) throw error
    if (otherRefusals.includes(error.code))
      return { isRight: false, reason: `the directory refused the user with result code ${error.code}` }
    if (error.code !== invalidCredentials) throw error
    const [, data = ''] = /\bdata ([\da-f]+)/.exec(error.message) ?? []
    if (activeDirectoryOutages.includes(data)) throw error
    return { isRight: false, reason: activeDirectoryReasons.get(data) }
  }
}
