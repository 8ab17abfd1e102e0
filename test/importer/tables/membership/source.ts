import { createHash } from 'node:crypto'
import { oldPassword } from '../../write/source.js'
import { guid } from '../abp/source.js'

export const [shop, blog] = [guid(801), guid(802)]
const salt = Buffer.from('0123456789abcdef')
const never = new Date('1754-01-01T00:00:00Z')

const member = (number, UserName, ApplicationId = shop, IsAnonymous = false) => ({
  ApplicationId,
  UserId: guid(number),
  UserName,
  LoweredUserName: UserName.toLowerCase(),
  MobileAlias: null,
  IsAnonymous,
  LastActivityDate: never,
})

export const membershipRow = (number, more = {}) => ({
  ApplicationId: shop,
  UserId: guid(number),
  Password: createHash('sha1').update(salt).update(oldPassword, 'utf16le').digest('base64'),
  PasswordFormat: 1,
  PasswordSalt: salt.toString('base64'),
  MobilePIN: null,
  Email: `user${number}@example.com`,
  PasswordQuestion: null,
  PasswordAnswer: null,
  IsApproved: true,
  IsLockedOut: false,
  LastLockoutDate: never,
  Comment: null,
  ...more,
})

const role = (number, RoleName, ApplicationId) => ({
  ApplicationId,
  RoleId: guid(number),
  RoleName,
  Description: null,
})

/** Two applications in one database, as aspnet_regsql makes it. */
export const membership = {
  aspnet_Applications: [
    { ApplicationName: '/', LoweredApplicationName: '/', ApplicationId: shop },
    { ApplicationName: 'Blog', LoweredApplicationName: 'blog', ApplicationId: blog },
  ],
  aspnet_Users: [
    member(1, 'Mia'),
    member(2, 'waiting'),
    member(3, 'locked'),
    member(4, 'plain'),
    member(5, 'profile-only'),
    member(6, guid(6), shop, true),
    member(7, 'Mia', blog),
    member(8, 'writer', blog),
  ],
  aspnet_Membership: [
    membershipRow(8, { ApplicationId: blog }),
    membershipRow(7, { ApplicationId: blog }),
    membershipRow(4, { Password: 'hunter|2', PasswordFormat: 0 }),
    membershipRow(3, { IsLockedOut: true }),
    membershipRow(2, { IsApproved: false }),
    membershipRow(1, { PasswordQuestion: 'First pet?', PasswordAnswer: 'hunter' }),
  ],
  aspnet_Roles: [role(11, 'Admins', shop), role(12, 'Admins', blog)],
  aspnet_UsersInRoles: [
    { UserId: guid(1), RoleId: guid(11) },
    { UserId: guid(8), RoleId: guid(12) },
  ],
}
