import type { Needs } from '../services.js'
import type { Authentication } from '../store/sessions.js'
import type { User } from '../store/users.js'

export interface Credentials {
  /** A username or an email address. */
  readonly username: string
  readonly password: string
  readonly address: string
}

/** The reason for a refusal is for the log. The caller is told the same thing whatever it is. */
export type PasswordCheck =
  | { readonly outcome: 'accepted'; readonly user: User; readonly authentication: Authentication }
  | { readonly outcome: 'refused'; readonly reason: string; readonly userId?: string }
  | { readonly outcome: 'throttled' }

type Dependencies = Needs<'settings' | 'store' | 'passwords' | 'throttle' | 'clock'>

export async function checkPassword(
  services: Dependencies,
  credentials: Credentials,
): Promise<PasswordCheck> {
  const forgive = services.throttle.begin(credentials.address)
  if (!forgive) return { outcome: 'throttled' }
  let check: PasswordCheck | undefined
  try {
    check = await judge(services, credentials)
    return check
  } finally {
    // An outage is not the caller's failure either.
    if (check?.outcome !== 'refused') forgive()
  }
}

async function judge(
  { settings, store, passwords, clock }: Dependencies,
  { username, password }: Credentials,
): Promise<PasswordCheck> {
  const user = await store.users.findByName(username)
  const matches = await passwords.verify(password, user?.passwordHash)
  if (!user) return { outcome: 'refused', reason: 'no such user' }
  const refused = (reason: string) => ({ outcome: 'refused', reason, userId: user.id }) as const

  // The lockout is applied after the hash, by a write, so guesses sent in parallel are still counted in turn.
  if (!matches) {
    const { attempts, seconds } = settings.accounts.lockout
    await store.users.recordFailedSignIn(user.id, attempts, clock() + seconds * 1000)
    return refused('wrong password')
  }
  if (!(await store.users.recordSignIn(user.id))) return refused('locked out')
  if (user.disabled) return refused('user disabled')

  const authentication = {
    userId: user.id,
    userVersion: user.version,
    time: clock(),
    idp: 'local',
    amr: ['pwd'],
  }
  return { outcome: 'accepted', user, authentication }
}
