import type { DefaultTheme } from 'vitepress';

/** The links at the top of every page. The one to the API reference is added after them. */
export const nav: DefaultTheme.NavItem[] = [];

/** The manual's pages, in reading order. The API reference is added after them. */
export const sidebar: DefaultTheme.SidebarItem[] = [];
