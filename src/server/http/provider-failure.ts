import type { ProviderProblem } from '../core/provider-problem.js'
import { ProviderFailure } from '../identity/providers/kit/provider.js'
import type { RedirectSource } from '../identity/sources/source.js'
import type { RequestContext } from './page-route.js'
import type { HttpResponse } from './route.js'

/** Runs `work`. If the provider fails, it redirects to a page whose URL holds no code and is safe to reload. */
export async function orFailurePage(
  context: RequestContext,
  provider: Pick<RedirectSource, 'name'>,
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
    return context.go(pageFor(error.problem))
  }
}

/** Reads the problem that the failure page's URL names. */
export function problemIn({ params, texts }: RequestContext): ProviderProblem | undefined {
  const named = params.optional('failed') ?? ''
  return Object.hasOwn(texts.providers.problems, named) ? (named as ProviderProblem) : undefined
}
