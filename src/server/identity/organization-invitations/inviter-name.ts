import { nameFrom } from '../../core/search-words.js'
import { cleanText } from '../../core/typed-text.js'
import type { User } from '../../store/repositories/users.js'

/** Anyone can call themselves anything, so the name stands beside an address that they have proved, if there is one. */
export function inviterNameOf({ username, email, emailConfirmed, claims, fromProviders = {} }: User): string {
  const sources = [claims, ...Object.values(fromProviders).map((facts) => facts.claims)]
  const names = sources.map(({ name, given_name, family_name }) =>
    nameFrom(name ?? [given_name, family_name].flat()),
  )
  const name = [...cleanText(names.find(Boolean) ?? '').replace(/[\p{Cc}\s]+/gu, ' ')].slice(0, 60).join('')
  if (!email || !emailConfirmed) return name || username
  return name ? `${name} (${email})` : email
}
