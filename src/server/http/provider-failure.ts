import type { ProviderProblem } from '../core/provider-problem.js'
import type { Provider } from '../identity/providers/index.js'
import { ProviderFailure } from '../identity/providers/kit/provider.js'
import type { Visit } from './page-route.js'
import type { Answer } from './route.js'

/** A failure leads to a page of its own, at a URL that holds no code and can be reloaded. */
export async function orFailurePage(
  visit: Visit,
  provider: Pick<Provider, 'name'>,
  pageFor: (failed: ProviderProblem) => string,
  work: () => Promise<Answer>,
): Promise<Answer> {
  try {
    return await work()
  } catch (error) {
    if (!(error instanceof ProviderFailure)) throw error
    visit.note({ event: 'provider failed', idp: provider.name, error: error.problem, reason: error.message })
    return visit.go(pageFor(error.problem))
  }
}

/** The problem that such a URL names. */
export function problemIn({ params, texts }: Visit): ProviderProblem | undefined {
  const named = params.optional('failed') ?? ''
  return Object.hasOwn(texts.providers.problems, named) ? (named as ProviderProblem) : undefined
}
