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
  const response = asProblem(failure, { id })
  return { ...response, headers: { ...response.headers, ...failure.headers } }
}

/** Responds with the metrics. If `token` is set, the caller must send it as a bearer token. */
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

/** Serves the port of `metrics.listen`, which has only this one path. */
export const scrapeListener =
  (metrics: Metrics, token: string | undefined): RequestListener =>
  async ({ method, url = '', headers }, response) => {
    const isScrape = (method === 'GET' || method === 'HEAD') && url.split('?', 1)[0] === paths.metrics
    const result = isScrape
      ? await scrape(metrics, token, { headers })
      : refusal(badRequest(404, `this port serves only GET ${paths.metrics}`), undefined)
    response.writeHead(result.status, result.headers).end(result.body)
  }
