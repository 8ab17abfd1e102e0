export const logins = ''
