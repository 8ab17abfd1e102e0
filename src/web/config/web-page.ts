export const TEXTS = {
  'access-denied': {
    status: 403,
    title: 'Access denied',
    message: 'You are signed in, but your account may not open this page.',
    label: 'Go to the home page',
  },
  'organization-denied': {
    status: 403,
    title: 'You cannot open this organization',
    message: 'Your account is not one of its members, or the request to sign in was declined.',
    label: 'Continue without it',
  },
  'sign-in-expired': {
    status: 400,
    title: 'This sign-in has expired',
    message: 'It took too long, was already used, or your browser did not keep its cookie.',
    label: 'Sign in again',
  },
  'sign-in-declined': {
    status: 403,
    title: 'You are not signed in',
    message: 'The request to sign in was declined.',
    label: 'Try again',
  },
  'sign-in-failed': {
    status: 400,
    title: 'Signing in did not work',
    message: 'The answer from the sign-in service could not be accepted.',
    label: 'Try again',
  },
  'step-up-form': {
    status: 401,
    title: 'Confirm that it is you',
    message:
      'Your form has not been accepted yet. Confirm in a new tab, then reload this page to send it again.',
    label: 'Confirm in a new tab',
  },
  'step-up-done': {
    status: 200,
    title: 'You have confirmed that it is you',
    message: 'Close this tab, and reload the one that you came from to send your form again.',
    label: 'Fill in the form anew',
  },
  'step-up-failed': {
    status: 403,
    title: 'This needs a stronger sign-in',
    message: 'Your sign-in could not be confirmed in the way that this step requires.',
    label: 'Try again',
  },
  'sign-out': {
    status: 200,
    title: 'Sign out?',
    message: 'You will need to sign in again to come back.',
    label: 'Sign out',
  },
  'signed-out-here': {
    status: 503,
    title: 'You are signed out of this app',
    message: 'The sign-in service could not be reached, so you may still be signed in there.',
    label: 'Sign out there too',
  },
  unavailable: {
    status: 503,
    title: 'Please try again in a moment',
    message: 'A service that this page needs is not answering just now.',
    label: 'Try again',
  },
} as const

/** The content of a built-in page. All of it is plain text, which the renderer must escape. */
export interface WebPage {
  /** Says which page this is, such as `access-denied` or `unavailable`. */
  readonly kind: keyof typeof TEXTS
  /** The HTTP status that the page is sent with. */
  readonly status: number
  /** The page's heading. */
  readonly title: string
  /** Tells the user what happened. */
  readonly message: string
  /**
   * The page's one button. Render it as a link for GET, and as a form with no fields for POST. If `target` is set, the
   * link must have it, or the user loses a form that waits for a step-up.
   */
  readonly action: {
    readonly label: string
    readonly url: string
    readonly method: 'GET' | 'POST'
    /** It is set for a link that must open a new tab, because this one holds a form that is to be sent again. */
    readonly target?: '_blank'
  }
}
