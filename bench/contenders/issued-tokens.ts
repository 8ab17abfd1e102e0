import { BenchError } from '../harness/bench-error.js'
import type { Workspace } from '../harness/workspace.js'
import { job } from './job.js'
import { installPostern } from './postern.js'

const TOKENS = 1000

/** A running postern, and a thousand RS256 tokens of its making. */
export async function issuedTokens(workspace: Workspace) {
  const { issuer, start } = await installPostern(workspace, 'RS256')
  await start()
  const fields = {
    grant_type: 'client_credentials',
    client_id: job.clientId,
    client_secret: job.clientSecret,
  }
  const tokens: string[] = []
  while (tokens.length < TOKENS) {
    const answer = await fetch(`${issuer}/connect/token`, {
      method: 'POST',
      body: new URLSearchParams(fields),
    })
    if (!answer.ok) throw new BenchError(`${issuer} gave no token: ${await answer.text()}`)
    tokens.push(((await answer.json()) as { access_token: string }).access_token)
  }
  return { issuer, tokens }
}
