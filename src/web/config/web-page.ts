/** The content of a built-in page. All of it is plain text, which the renderer must escape. */
export interface WebPage {
  readonly kind:
    | 'access-denied'
    | 'sign-in-expired'
    | 'sign-in-declined'
    | 'sign-in-failed'
    | 'sign-out'
    | 'signed-out-here'
    | 'unavailable'
  readonly status: number
  readonly title: string
  readonly message: string
  /** The page's one button. Render it as a link for GET, and as a form with no fields for POST. */
  readonly action: { readonly label: string; readonly url: string; readonly method: 'GET' | 'POST' }
}
