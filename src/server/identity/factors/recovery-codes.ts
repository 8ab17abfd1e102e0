import { randomInt } from 'node:crypto'
import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'

/** No vowels, so no words, and nothing that is easily misread. Ten of these hold 47 bits. */
const alphabet = '23456789BCDFGHJKMNPQRTVWXY'
const codesInASet = 10

const newGroup = () => Array.from({ length: 5 }, () => alphabet[randomInt(alphabet.length)]).join('')

/** Keyed, because a code is short: ASP.NET's older ones have 32 bits, which a plain hash would give away. */
export const hashOfCode = ({ vault }: Needs<'vault'>, userId: string, code: string) =>
  vault.mac('recovery-code', `${code.replace(/[\s-]/g, '').toUpperCase()} ${userId}`)

/** Replaces the user's codes with these, whatever their shape. */
export function saveRecoveryCodes(
  services: Needs<'vault'>,
  { factors }: Records,
  userId: string,
  codes: readonly string[],
): Promise<void> {
  const hashes = codes.map((code) => hashOfCode(services, userId, code))
  return factors.recoveryCodes.replace(userId, hashes)
}

/** The only time that the codes can be read. */
export async function renewRecoveryCodes(
  services: Needs<'vault'>,
  records: Records,
  userId: string,
): Promise<string[]> {
  const codes = Array.from({ length: codesInASet }, () => `${newGroup()}-${newGroup()}`)
  await saveRecoveryCodes(services, records, userId, codes)
  return codes
}

export const spendRecoveryCode = (
  services: Needs<'vault'>,
  { factors }: Records,
  userId: string,
  code: string,
): Promise<boolean> => factors.recoveryCodes.spend(userId, hashOfCode(services, userId, code))
