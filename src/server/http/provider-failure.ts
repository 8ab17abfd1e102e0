import type { ProviderProblem } from '../core/provider-problem.js'
import type { Provider } from '../identity/providers/index.js'
import { ProviderFailure } from '../identity/providers/kit/provider.js'
import type { RequestContext } from './page-route.js'
import type { HttpResponse } from './route.js'

/** A failure leads to a page of its own, at a URL that holds no code and can be reloaded. */
export async function orFailurePage(
  context: RequestContext,
  provider: Pick<Provider, 'name'>,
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

/** The problem that such a URL names. */
export function problemIn({ params, texts }: RequestContext): ProviderProblem | undefined {
  const named = params.optional('failed') ?? ''
  return Object.hasOwn(texts.providers.problems, named) ? (named as ProviderProblem) : undefined
}
