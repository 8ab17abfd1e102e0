/** Each sends the usual authorize request, with `changes`, from a new browser. */
export const anonymous = (changes, method) => (server) => server.browser().authorize(changes, method)
export const signedIn = (changes, method) => async (server) =>
  (await server.signedIn()).authorize(changes, method)

export const noPkce = { code_challenge: undefined, code_challenge_method: undefined }
