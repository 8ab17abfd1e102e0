import type { Needs } from '../services.js'

/** The configured providers, by name. */
export type Providers = ReadonlyMap<string, { readonly name: string; readonly label: string }>

export const createProviders = (_services: Needs<'settings' | 'addresses' | 'clock' | 'log'>): Providers =>
  new Map()

/** What "download my data" holds about the user's linked logins. Never a token. */
export const exportedLogins = async (
  _services: Needs<'store'>,
  _userId: string,
): Promise<readonly object[]> => []
