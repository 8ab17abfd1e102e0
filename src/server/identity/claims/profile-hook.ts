import { hookAnswer, hookClient } from '../../config/schema/hook-answers.js'
import {
  type HookClient,
  type Profile,
  type ProfileRequest,
  profileAnswer,
} from '../../config/schema/hooks.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'

export interface ProfileQuestion {
  readonly user: User
  /** There is none on the server's own pages. */
  readonly client?: HookClient | undefined
  readonly scopes?: readonly string[] | undefined
  readonly tenant?: string | undefined
}

export async function askProfileHook(
  { settings: { profile, issuer } }: Needs<'settings'>,
  { user: { id, username, email, roles, claims }, client, scopes = [], tenant }: ProfileQuestion,
  target: ProfileRequest['target'],
): Promise<Profile> {
  if (!profile) return {}
  const request = {
    user: { id, username, email, roles, claims },
    // Hooks rely on there being a client, so the server stands in as one under its issuer URL.
    client: hookClient(client ?? { clientId: issuer, properties: {} }),
    scopes,
    target,
    tenant,
  }
  return (await hookAnswer('profile', profileAnswer, () => profile(request))) ?? {}
}

export const isActive = async (services: Needs<'settings'>, question: ProfileQuestion): Promise<boolean> =>
  (await askProfileHook(services, question, 'none')).active !== false
