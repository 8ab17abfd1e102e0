import { randomBytes } from 'node:crypto'
import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'

// RFC 6238 as every authenticator app has it: HMAC-SHA-1, six digits, a new code every 30 seconds.
// Keys are Base32 text, which is how people type them and how ASP.NET Core Identity stores them.

const period = 30

/** One step either way, for a slow typist or a clock that is off (§5.2). */
const window = 1

export const isAuthenticatorCode = (code: string): boolean => /^\d{6}$/.test(code)

export async function newAuthenticatorKey(): Promise<string> {
  const { Secret } = await import('otpauth')
  return Secret.fromHex(randomBytes(20).toString('hex')).base32
}

/** The Key URI that apps read, and its QR code as an image URL. */
export async function keyForApps(key: string, issuer: string, account: string) {
  const [{ TOTP }, { renderSVG }] = await Promise.all([import('otpauth'), import('uqr')])
  // Apps split the label at its colon, encoded or not.
  const short = (name: string) => [...name.replaceAll(':', ' ')].slice(0, 64).join('')
  const uri = new TOTP({ secret: key, issuer: short(issuer), label: short(account), period }).toString()
  return { uri, qrCode: `data:image/svg+xml;base64,${btoa(renderSVG(uri, { border: 4 }))}` }
}

/** The time step that this code belongs to, if it is right for about now. */
export async function stepOf(key: string, code: string, now: number): Promise<number | undefined> {
  if (!isAuthenticatorCode(code)) return undefined
  const { TOTP } = await import('otpauth')
  const totp = new TOTP({ secret: key, period })
  const offset = totp.validate({ token: code, timestamp: now, window })
  return offset === null ? undefined : totp.counter({ timestamp: now }) + offset
}

/** `usedStep` is that of the code which confirmed the key, if one did. */
export function saveAuthenticator(
  { vault }: Needs<'vault'>,
  { factors }: Records,
  userId: string,
  key: string,
  usedStep = 0,
): Promise<void> {
  return factors.authenticators.save(
    userId,
    vault.seal('totp-seed', JSON.stringify({ userId, key })),
    usedStep,
  )
}

export async function authenticatorKeyOf(
  { vault }: Needs<'vault'>,
  { factors }: Records,
  userId: string,
): Promise<string | undefined> {
  const stored = await factors.authenticators.of(userId)
  const sealed = JSON.parse((stored && vault.open('totp-seed', stored.sealedKey)) ?? '{}')
  // A key is sealed with its owner's id, so that it is worth nothing in another's row.
  return sealed.userId === userId ? sealed.key : undefined
}

export async function spendAuthenticatorCode(
  { vault, clock }: Needs<'vault' | 'clock'>,
  records: Records,
  userId: string,
  code: string,
): Promise<boolean> {
  const key = await authenticatorKeyOf({ vault }, records, userId)
  const step = key === undefined ? undefined : await stepOf(key, code, clock())
  return step !== undefined && records.factors.authenticators.spendStep(userId, step)
}
