import type { Settings } from '../../config/schema/settings.js'
import type { Fault, FaultCode } from '../../core/invalid-input.js'
import { normalizeName } from '../../core/names.js'
import { cleanPassword } from '../../core/typed-text.js'

let commonPasswords: Promise<ReadonlySet<string>> | undefined

/** The list is loaded on first use, so that a node that only issues tokens never loads it. */
async function isCommon(password: string): Promise<boolean> {
  commonPasswords ??= import('@zxcvbn-ts/language-common').then(
    ({ dictionary }) => new Set(dictionary['passwords-common']),
  )
  const list = await commonPasswords
  const lowerCase = password.toLowerCase()
  // Few common passwords meet the minimum length, so people pad or repeat them. Both forms are caught.
  const repeated = /^(.{1,20}?)\1+$/s.exec(lowerCase)?.[1]
  const padded = lowerCase.length <= 24 ? lowerCase.replace(/[^\p{L}]{1,6}$/u, '') : lowerCase
  return (
    list.has(lowerCase) ||
    list.has(padded) ||
    (repeated !== undefined && (repeated.length <= 3 || list.has(repeated)))
  )
}

interface Owner {
  readonly username: string
  readonly email?: string | undefined
}

/** An attacker's first guess is the account's own name, with or without a few digits after it. */
function isOwnName(password: string, { username, email = '' }: Owner): boolean {
  const guess = normalizeName(password)
  const names = [username, email, email.split('@')[0] ?? ''].filter(Boolean).map(normalizeName)
  return names.some((name) => guess.startsWith(name) && /^\P{L}{0,6}$/u.test(guess.slice(name.length)))
}

/** Checks a new password. Existing passwords are never checked against the current rules. */
export async function passwordFaults(
  { accounts, limits }: Settings,
  typed: string,
  owner: Owner,
  field = 'password',
): Promise<Fault[]> {
  if (typed.length > limits.password) return [{ field, code: 'PasswordTooLong', limit: limits.password }]
  const password = cleanPassword(typed)
  const rules = accounts.password
  const characters = [...password]
  // ASP.NET's classes of characters are ASCII only.
  const checks: readonly (readonly [broken: boolean, code: FaultCode, limit?: number])[] = [
    [characters.length < rules.requiredLength, 'PasswordTooShort', rules.requiredLength],
    [
      new Set(characters).size < rules.requiredUniqueChars,
      'PasswordRequiresUniqueChars',
      rules.requiredUniqueChars,
    ],
    [rules.requireDigit && !/\d/.test(password), 'PasswordRequiresDigit'],
    [rules.requireLowercase && !/[a-z]/.test(password), 'PasswordRequiresLower'],
    [rules.requireUppercase && !/[A-Z]/.test(password), 'PasswordRequiresUpper'],
    [rules.requireNonAlphanumeric && !/[^A-Za-z\d]/.test(password), 'PasswordRequiresNonAlphanumeric'],
    [rules.refuseCommon && (await isCommon(password)), 'PasswordTooCommon'],
    [rules.refuseCommon && isOwnName(password, owner), 'PasswordIsName'],
    [password.includes('\0'), 'InvalidText'],
  ]
  return checks.flatMap(([broken, code, limit]) => (broken ? { field, code, ...(limit && { limit }) } : []))
}
