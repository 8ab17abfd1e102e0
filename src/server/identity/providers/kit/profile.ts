import { failed } from './provider.js'

/** Reads a field by its name, which may contain dots, or else by a path such as `picture.data.url`. */
export function fieldAt(document: unknown, path: string): unknown {
  const own = (value: unknown, name: string) =>
    value instanceof Object && Object.hasOwn(value, name) ? Reflect.get(value, name) : undefined
  return own(document, path) ?? path.split('.').reduce(own, document)
}

export const textOf = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined

/** Some providers send their flags as text. */
export const isTrue = (value: unknown): boolean => [true, 'true', '1'].includes(value as string)

/**
 * Reads the user's id. A number that is too large to be exact is refused, because several users could share
 * it.
 */
export function keyAt(profile: unknown, path: string): string {
  const value = fieldAt(profile, path)
  const key = Number.isSafeInteger(value) ? String(value) : textOf(value)
  if (!key || !/^\P{Cc}{1,255}$/u.test(key)) throw failed(`the provider gave no usable "${path}"`)
  return key
}

/** Reads a profile that uses the standard claim names (OpenID Connect Core §5.1). */
export const standardProfile = (profile: Readonly<Record<string, unknown>>) => ({
  profile,
  username: textOf(profile.preferred_username),
  email: textOf(profile.email),
  claims: {
    name: textOf(profile.name),
    given_name: textOf(profile.given_name),
    family_name: textOf(profile.family_name),
    picture: textOf(profile.picture),
  },
})
