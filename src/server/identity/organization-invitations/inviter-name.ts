import { nameFrom } from '../../core/search-words.js'
import { cleanText } from '../../core/typed-text.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'
import { findUserById } from '../users/directory.js'

/** A name with one of these would pass for a proved address. */
const AT_SIGN = /[@\ufe6b\uff20]/

/** Anyone can call themselves anything, so the name stands beside an address that they have proved, if there is one. */
export function inviterNameOf({ username, email, emailConfirmed, claims, fromProviders = {} }: User): string {
  const sources = [claims, ...Object.values(fromProviders).map((facts) => facts.claims)]
  const names = sources.map(({ name, given_name, family_name }) =>
    nameFrom(name ?? [given_name, family_name].flat()),
  )
  const chosen = names.find((name) => name && !AT_SIGN.test(name)) ?? ''
  const name = [...cleanText(chosen).replace(/[\p{Cc}\s]+/gu, ' ')].slice(0, 60).join('')
  if (!email || !emailConfirmed) return name || (username.split(AT_SIGN)[0] ?? '')
  return name ? `${name} (${email})` : email
}

/** The server's admin has no name. This may ask `userStore`, so call it outside any transaction. */
export async function findInviterName(
  services: Needs<'store' | 'settings'>,
  inviterId: string | undefined,
): Promise<string | undefined> {
  const inviter = inviterId === undefined ? undefined : await findUserById(services, inviterId, 'never')
  return inviter && inviterNameOf(inviter)
}
