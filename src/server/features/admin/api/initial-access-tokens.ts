import { z } from 'zod'
import {
  createInitialAccessToken,
  listInitialAccessTokens,
  revokeInitialAccessToken,
} from '../operations/self-registration/initial-access-tokens.js'
import { operation } from './operation.js'
import { named, time } from './shapes.js'

const fields = {
  id: z.string(),
  name: z.string(),
  uses: z.int().describe('How many clients have registered with it'),
  maxUses: z.int().optional(),
  createdAt: time,
  expiresAt: time,
  lastUsedAt: time.optional(),
}

export const initialAccessTokenOperations = [
  operation('GET', '/initial-access-tokens', {
    id: 'listInitialAccessTokens',
    policy: 'readInitialAccessTokens',
    summary: 'List the initial access tokens that have not expired, without their secrets',
    response: z.object({ items: z.array(named('InitialAccessToken', z.object(fields))) }),
    handle: async ({ services }) => ({ items: await listInitialAccessTokens(services) }),
  }),

  operation('POST', '/initial-access-tokens', {
    id: 'createInitialAccessToken',
    policy: 'changeInitialAccessTokens',
    summary: 'Issue a token with which clients can register themselves',
    body: z.strictObject({
      name: z.string(),
      lifetime: z.number().optional().describe('In seconds. Default: 30 days'),
      maxUses: z.number().optional().describe('How many clients may register with it. Default: any number'),
    }),
    status: 201,
    response: named(
      'NewInitialAccessToken',
      z.object({ ...fields, token: z.string().describe('Shown only here') }),
    ),
    handle: ({ services, body }) => createInitialAccessToken(services, body()),
  }),

  operation('DELETE', '/initial-access-tokens/{id}', {
    id: 'revokeInitialAccessToken',
    policy: 'changeInitialAccessTokens',
    summary: 'Revoke an initial access token at once. The clients that registered with it stay',
    handle: ({ services, path }) => revokeInitialAccessToken(services, path.id),
  }),
]
