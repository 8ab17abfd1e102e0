import { randomInt } from 'node:crypto'
import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'

/** The alphabet avoids vowels, which could spell words, and look-alikes. Ten characters hold 47 bits. */
const alphabet = '23456789BCDFGHJKMNPQRTVWXY'
const codeCount = 10

const newGroup = () => Array.from({ length: 5 }, () => alphabet[randomInt(alphabet.length)]).join('')

/** The hash is keyed because codes are short enough to brute-force. ASP.NET's older ones have 32 bits. */
export const hashOfCode = ({ vault }: Needs<'vault'>, userId: string, code: string) =>
  vault.mac('recovery-code', `${code.replace(/[\s-]/g, '').toUpperCase()} ${userId}`)

/** Replaces the user's recovery codes. Any format is accepted. */
export function saveRecoveryCodes(
  services: Needs<'vault'>,
  { factors }: Records,
  userId: string,
  codes: readonly string[],
): Promise<void> {
  const hashes = codes.map((code) => hashOfCode(services, userId, code))
  return factors.recoveryCodes.replace(userId, hashes)
}

/** Returns new codes. Only their hashes are stored, so they cannot be read again. */
export async function renewRecoveryCodes(
  services: Needs<'vault'>,
  records: Records,
  userId: string,
): Promise<string[]> {
  const codes = Array.from({ length: codeCount }, () => `${newGroup()}-${newGroup()}`)
  await saveRecoveryCodes(services, records, userId, codes)
  return codes
}

export const spendRecoveryCode = (
  services: Needs<'vault'>,
  { factors }: Records,
  userId: string,
  code: string,
): Promise<boolean> => factors.recoveryCodes.spend(userId, hashOfCode(services, userId, code))
