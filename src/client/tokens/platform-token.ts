import { awaitAtMost } from '../../wire/bounded-wait.js'
import { messageOf } from '../../wire/error-message.js'
import { FetchFailure, fetchJson, requireDocument } from '../../wire/fetch-json.js'
import { readTextFile } from '../../wire/files/read.js'
import { isSecureUrl } from '../../wire/secure-url.js'
import { ClientError } from '../core/client-error.js'

/** Returns the token that a workload's platform has given it for `audience`. */
export type GetToken = (audience: string) => string | Promise<string>

/** A file that is rewritten in place is empty or cut short for a moment, so it is read again after each pause. */
const PAUSES_MS = [10, 40, 150, 300]

const noToken = (problem: string, cause?: unknown) =>
  new ClientError('store_failed', `No token: ${problem}`, { source: 'authority', cause })

function jwtIn(given: unknown): string | undefined {
  const token = typeof given === 'string' ? given.trim() : ''
  return /^[\w-]+\.[\w-]+\.[\w-]+$/.test(token) ? token : undefined
}

/** The path is opened anew each time, because the kubelet replaces a token by swapping a symbolic link. */
export async function tokenInFile(file: string, pauses = PAUSES_MS): Promise<string> {
  let problem = `${file} holds no JWT`
  try {
    const token = jwtIn(readTextFile(file))
    if (token) return token
  } catch (error) {
    problem = `the workload's token cannot be read: ${messageOf(error)}`
  }
  const [pause, ...later] = pauses
  if (pause === undefined) throw noToken(problem)
  await new Promise((resolve) => setTimeout(resolve, pause))
  return tokenInFile(file, later)
}

export async function tokenFrom(getToken: GetToken, audience: string, timeoutMs: number): Promise<string> {
  const asked = async () => ({ given: await getToken(audience) })
  const answer = await awaitAtMost(asked(), timeoutMs).catch((error) => {
    throw noToken(`"getToken" failed: ${messageOf(error)}`, error)
  })
  if (!answer) {
    const message = `No token: "getToken" gave no answer within ${timeoutMs} ms`
    throw new ClientError('timed_out', message, { source: 'authority' })
  }
  const token = jwtIn(answer.given)
  if (!token) throw noToken('"getToken" returned no JWT')
  return token
}

/** Asks a GitHub Actions runner for its job's token, as GitHub's own toolkit does. */
export async function tokenFromRunner(audience: string, timeoutMs: number): Promise<string> {
  const { ACTIONS_ID_TOKEN_REQUEST_URL: endpoint, ACTIONS_ID_TOKEN_REQUEST_TOKEN: proof } =
    globalThis.process?.env ?? {}
  if (!proof || !isSecureUrl(endpoint))
    throw noToken('this is not a GitHub Actions job with the permission "id-token: write"')
  const url = `${endpoint}${endpoint.includes('?') ? '&' : '?'}audience=${encodeURIComponent(audience)}`
  const response = await fetchJson(url, { timeoutMs, headers: { authorization: `Bearer ${proof.trim()}` } })
  const token = jwtIn(requireDocument(url, response).value)
  if (!token) throw new FetchFailure('bad_answer', url, 'did not answer with a JWT')
  return token
}
