import { BenchError } from '../harness/bench-error.js'
import type { Workspace } from '../harness/workspace.js'
import { job } from './job.js'
import { installPostern } from './postern.js'

const TOKENS = 1000

/** A running postern, and a thousand RS256 tokens of its making. */
export async function issuedTokens(workspace: Workspace) {
  const { issuer, start } = await installPostern(workspace, 'RS256')
  await start()
  const tokens: string[] = []
  while (tokens.length < TOKENS) tokens.push(await issueToken(issuer))
  return { issuer, tokens }
}

export async function issueToken(node: string): Promise<string> {
  const answer = await postAsClient(`${node}/connect/token`, { grant_type: 'client_credentials' })
  return JSON.parse(answer).access_token
}

export async function issueRefreshToken(node: string, username = 'user0'): Promise<string> {
  const fields = { grant_type: 'password', username, password: job.password }
  return JSON.parse(await postAsClient(`${node}/connect/token`, fields)).refresh_token
}

/** Gives its successor. */
export async function refreshOnce(node: string, refresh_token: string): Promise<string> {
  return JSON.parse(
    await postAsClient(`${node}/connect/token`, { grant_type: 'refresh_token', refresh_token }),
  ).refresh_token
}

export async function revokeToken(node: string, token: string): Promise<void> {
  await postAsClient(`${node}/connect/revocation`, { token })
}

export async function postAsClient(url: string, fields: Record<string, string>): Promise<string> {
  const body = new URLSearchParams({ ...fields, client_id: job.clientId, client_secret: job.clientSecret })
  const answer = await fetch(url, { method: 'POST', body })
  const text = await answer.text()
  if (!answer.ok) throw new BenchError(`${url} refused: ${text}`)
  return text
}
