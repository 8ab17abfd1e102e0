import { continuation } from '../core/continuation.js'
import type { ProviderProblem } from '../core/provider-problem.js'
import { withQuery } from '../core/urls.js'
import { noteRefusal } from '../identity/connections/testing.js'
import { ProviderFailure } from '../identity/providers/kit/provider.js'
import type { RedirectSource } from '../identity/sources/source.js'
import type { RequestContext } from './page-route.js'
import type { HttpResponse } from './route.js'

/** An explanation is sealed, so that nobody can make a link that shows their own text on this site. */
const sealing = continuation<{ readonly explanation: string }>('provider-refusal')

/** Runs `work`. If the provider fails, it redirects to a page whose URL holds no code and is safe to reload. */
export async function orFailurePage(
  context: RequestContext,
  provider: Pick<RedirectSource, 'name' | 'connection'>,
  pageFor: (failed: ProviderProblem) => string,
  work: () => Promise<HttpResponse>,
): Promise<HttpResponse> {
  try {
    return await work()
  } catch (error) {
    if (!(error instanceof ProviderFailure)) throw error
    context.note({
      event: 'provider failed',
      idp: provider.name,
      error: error.problem,
      reason: error.message,
    })
    if (provider.connection) await noteRefusal(context.services, provider.connection, error)
    const { problem, explanation } = error
    if (explanation === undefined) return context.go(pageFor(problem))
    return context.go(withQuery(pageFor(problem), { why: sealing.seal(context.services, { explanation }) }))
  }
}

/** Reads the problem that the failure page's URL names. */
export function problemIn({ params, texts }: RequestContext): ProviderProblem | undefined {
  const named = params.optional('failed') ?? ''
  return Object.hasOwn(texts.providers.problems, named) ? (named as ProviderProblem) : undefined
}

export const explanationIn = ({ services, typed }: RequestContext): string | undefined =>
  sealing.open(services, typed('why'))?.explanation
