import type { RequestListener } from 'node:http'
import { isSameSecret } from '../../wire/constant-time.js'
import { paths } from '../core/urls.js'
import type { Metrics } from '../platform/telemetry/metrics.js'
import { asProblem, badRequest, type Failure } from './failure.js'
import { type HttpResponse, noCache } from './route.js'

const needsToken = badRequest(401, 'send metrics.token as a bearer token', {
  'www-authenticate': 'Bearer realm="metrics"',
})

function refusal(failure: Failure, id: string | undefined): HttpResponse {
  const answer = asProblem(failure, { id })
  return { ...answer, headers: { ...answer.headers, ...failure.headers } }
}

/** The metrics, for a caller that shows `token`, if there is one. */
export async function scrape(
  metrics: Metrics,
  token: string | undefined,
  { id, headers }: { id?: string; headers: { authorization?: string | undefined } },
): Promise<HttpResponse> {
  const shown = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? ''
  if (token && !isSameSecret(shown, token)) return refusal(needsToken, id)
  return {
    status: 200,
    headers: { ...noCache, 'content-type': metrics.contentType },
    body: await metrics.report(),
  }
}

/** Serves `metrics.listen`, which has this one address. */
export const scrapeListener =
  (metrics: Metrics, token: string | undefined): RequestListener =>
  async ({ method, url = '', headers }, response) => {
    const isScrape = (method === 'GET' || method === 'HEAD') && url.split('?', 1)[0] === paths.metrics
    const answer = isScrape
      ? await scrape(metrics, token, { headers })
      : refusal(badRequest(404, `this port serves only GET ${paths.metrics}`), undefined)
    response.writeHead(answer.status, answer.headers).end(answer.body)
  }
