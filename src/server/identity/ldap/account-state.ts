import type { Entry } from 'ldapts'
import { textOf } from './entries.js'
import type { Layout } from './layout.js'

/** Most of these are sent only if they are asked for by name. */
export const stateAttributes = ({ isActiveDirectory }: Layout): string[] =>
  isActiveDirectory
    ? ['userAccountControl', 'accountExpires']
    : ['pwdAccountLockedTime', 'pwdEndTime', 'shadowExpire', 'nsAccountLock']

/**
 * Tells whether an account has been disabled or has expired. A lockout does not count, because anybody can cause one
 * by guessing. Nor does an expired password.
 */
export function isDisabled(layout: Layout, entry: Entry, now: number): boolean {
  if (!showsState(layout, entry)) throw new Error(`bindDn may not read the userAccountControl of ${entry.dn}`)
  return layout.isActiveDirectory ? isDisabledInActiveDirectory(entry, now) : isDisabledByPolicy(entry, now)
}

/** Every user of Active Directory has this attribute. Without the right to read it, everybody would seem enabled. */
export const showsState = ({ isActiveDirectory }: Layout, entry: Entry): boolean =>
  !isActiveDirectory || textOf(entry, 'userAccountControl') !== undefined

const accountDisabledFlag = 0x2

function isDisabledInActiveDirectory(entry: Entry, now: number): boolean {
  const flags = textOf(entry, 'userAccountControl')
  // This counts steps of 100 ns since 1601. Zero means never, and so does the highest value.
  const expires = Number(textOf(entry, 'accountExpires') ?? 0)
  const hasExpired = expires > 0 && Date.UTC(1601, 0) + expires / 10_000 <= now
  return (Number(flags) & accountDisabledFlag) !== 0 || hasExpired
}

/** In OpenLDAP's password policy, this time marks a lock that only an administrator lifts. */
const lockedForGood = /^000001010000(00)?Z$/

function isDisabledByPolicy(entry: Entry, now: number): boolean {
  // This counts days since 1970. Zero and -1 are in use for never.
  const expiryDay = Number(textOf(entry, 'shadowExpire') ?? 0)
  return (
    lockedForGood.test(textOf(entry, 'pwdAccountLockedTime') ?? '') ||
    timeOf(textOf(entry, 'pwdEndTime') ?? '') <= now ||
    (expiryDay > 0 && expiryDay * 86_400_000 <= now) ||
    textOf(entry, 'nsAccountLock')?.toLowerCase() === 'true'
  )
}

const generalizedTime = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(?:[.,]\d+)?(?:Z|([+-]\d\d)(\d\d)?)$/

/** Reads a Generalized Time (RFC 4517 §3.3.13), without its fraction. Anything else gives NaN. */
function timeOf(text: string): number {
  const [, year, month, day, hour, minute = '00', second = '00', zoneHours = '+00', zoneMinutes = '00'] =
    generalizedTime.exec(text) ?? []
  return year
    ? Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}${zoneHours}:${zoneMinutes}`)
    : Number.NaN
}
