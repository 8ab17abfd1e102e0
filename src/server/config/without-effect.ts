import type { Settings } from './schema.js'

/** The keys that were given, and are valid, but that nothing acts on in this version. */
export function settingsWithoutEffect({ mail, providers, gateway, accounts }: Settings): string[] {
  const given = {
    mail,
    providers,
    gateway,
    'accounts.registration': accounts.registration,
    'accounts.requireConfirmedEmail': accounts.requireConfirmedEmail,
    'accounts.defaultRoles': accounts.defaultRoles,
  }
  return Object.entries(given).flatMap(([key, value]) => (value === undefined ? [] : [key]))
}
