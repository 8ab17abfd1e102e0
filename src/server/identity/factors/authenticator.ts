import { randomBytes } from 'node:crypto'
import type { Records } from '../../store/index.js'
import type { Needs } from '../services.js'

// TOTP (RFC 6238) uses the settings that every authenticator app supports: HMAC-SHA-1, six digits and 30 s.
// Keys are Base32 text, which is how people type them and how ASP.NET Core Identity stores them.

const period = 30

/** One time step before or after is accepted, to allow for slow typing and clock drift (§5.2). */
const window = 1

export const isAuthenticatorCode = (code: string): boolean => /^\d{6}$/.test(code)

export async function newAuthenticatorKey(): Promise<string> {
  const { Secret } = await import('otpauth')
  return Secret.fromHex(randomBytes(20).toString('hex')).base32
}

/** Returns the `otpauth:` URI that authenticator apps read, and its QR code as a data URL. */
export async function keyUriAndQrCode(key: string, issuer: string, account: string) {
  const [{ TOTP }, { renderSVG }] = await Promise.all([import('otpauth'), import('uqr')])
  // Colons are replaced because apps split the label at a colon, even an encoded one.
  const short = (name: string) => [...name.replaceAll(':', ' ')].slice(0, 64).join('')
  const uri = new TOTP({ secret: key, issuer: short(issuer), label: short(account), period }).toString()
  return { uri, qrCode: `data:image/svg+xml;base64,${btoa(renderSVG(uri, { border: 4 }))}` }
}

/** Returns the time step of a code, or undefined if the code is not valid at `now`. */
export async function timeStepOf(key: string, code: string, now: number): Promise<number | undefined> {
  if (!isAuthenticatorCode(code)) return undefined
  const { TOTP } = await import('otpauth')
  const totp = new TOTP({ secret: key, period })
  const offset = totp.validate({ token: code, timestamp: now, window })
  return offset === null ? undefined : totp.counter({ timestamp: now }) + offset
}

/** `usedStep` is the time step of the code that confirmed the key, so that this code cannot be reused. */
export function saveAuthenticator(
  { vault }: Needs<'vault'>,
  { factors }: Records,
  userId: string,
  key: string,
  usedStep = 0,
): Promise<void> {
  return factors.authenticators.save(
    userId,
    vault.seal('totp-seed', JSON.stringify({ userId, key }), [userId]),
    usedStep,
  )
}

export async function authenticatorKeyOf(
  { vault }: Needs<'vault'>,
  { factors }: Records,
  userId: string,
): Promise<string | undefined> {
  const stored = await factors.authenticators.of(userId)
  const sealed = JSON.parse((stored && vault.open('totp-seed', stored.sealedKey, [userId])) ?? '{}')
  // The owner's id is also inside the value, which protects the keys that an earlier version sealed.
  return sealed.userId === userId ? sealed.key : undefined
}

export async function spendAuthenticatorCode(
  { vault, clock }: Needs<'vault' | 'clock'>,
  records: Records,
  userId: string,
  code: string,
): Promise<boolean> {
  const key = await authenticatorKeyOf({ vault }, records, userId)
  const step = key === undefined ? undefined : await timeStepOf(key, code, clock())
  return step !== undefined && records.factors.authenticators.spendStep(userId, step)
}
