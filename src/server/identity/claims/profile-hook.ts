import { hookClient, hookResult } from '../../config/hook-results.js'
import {
  type ActiveOrganization,
  type HookClient,
  type Profile,
  type ProfileRequest,
  profileResult,
} from '../../config/schema/hooks.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'

export interface ProfileContext {
  readonly user: User
  /** This is absent on the server's own pages. */
  readonly client?: HookClient | undefined
  readonly scopes?: readonly string[] | undefined
  readonly tenant?: string | undefined
  readonly organization?: ActiveOrganization | undefined
}

export async function callProfileHook(
  { settings: { profile, issuer } }: Needs<'settings'>,
  { user: { id, username, email, roles, claims }, client, scopes = [], tenant, organization }: ProfileContext,
  target: ProfileRequest['target'],
): Promise<Profile> {
  if (!profile) return {}
  const request = {
    user: { id, username, email, roles, claims },
    // Hooks expect a client, so the server's own pages pass one whose id is the issuer URL.
    client: hookClient(client ?? { clientId: issuer, properties: {} }),
    scopes,
    target,
    tenant,
    // The hook gets a copy, because the claims are made from the original.
    ...(organization && { organization: structuredClone(organization) }),
  }
  return (await hookResult('profile', profileResult, () => profile(request))) ?? {}
}

export const isActive = async (services: Needs<'settings'>, context: ProfileContext): Promise<boolean> =>
  (await callProfileHook(services, context, 'none')).active !== false
