// The tree that follows a value across functions. Each level is fetched when it is opened.

import * as vscode from "vscode";

import { asRange, atCursor } from "./documents";
import type { Direction, FlowNode } from "./protocol";
import { messageOf, type Server } from "./server";

const VIEW = "flowglass.valueFlow";

interface Entry {
  node: FlowNode;
  parent?: Entry;
}

export class ValueFlow implements vscode.TreeDataProvider<Entry>, vscode.Disposable {
  private root?: Entry;
  private direction: Direction = "backward";
  private readonly changed = new vscode.EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;
  private readonly view = vscode.window.createTreeView(VIEW, {
    treeDataProvider: this,
    showCollapseAll: true,
  });

  constructor(private readonly server: Server) {}

  /** Leaves the focus in the editor. */
  async show(editor: vscode.TextEditor, direction: Direction): Promise<void> {
    const node = await vscode.window.withProgress(
      { location: vscode.ProgressLocation.Window, title: "Following the value" },
      () => this.server.ask("flowglass/valueFlow", { ...atCursor(editor), direction }),
    );
    if (!node) return;
    const root = (this.root = { node });
    this.direction = direction;
    this.view.message = undefined;
    this.changed.fire(undefined);
    await vscode.commands.executeCommand("setContext", "flowglass.hasValueFlow", true);
    await this.view.reveal(root, { expand: true, select: false });
  }

  getTreeItem({ node, parent }: Entry): vscode.TreeItem {
    const { Collapsed, None } = vscode.TreeItemCollapsibleState;
    const isBackward = this.direction === "backward";
    const title = isBackward ? `Where ${node.label} comes from` : `What ${node.label} affects`;
    const item = new vscode.TreeItem(parent ? node.label : title, node.handle ? Collapsed : None);
    const isGroup = parent !== undefined && node.note === "";
    if (isGroup) return item;
    const place = node.note.endsWith(` ${node.function}`) ? node.place : `${node.function}, ${node.place}`;
    item.description = [node.note, place].filter(Boolean).join(" · ");
    item.tooltip = `${node.label}\n${item.description}`;
    const arrow = isBackward ? "arrow-small-left" : "arrow-small-right";
    item.iconPath = new vscode.ThemeIcon(!parent ? "target" : node.handle ? arrow : "circle-small-filled");
    const options = { selection: asRange(node.location.range), preserveFocus: true };
    const uri = vscode.Uri.parse(node.location.uri);
    item.command = { command: "vscode.open", title: "Show", arguments: [uri, options] };
    return item;
  }

  getParent(entry: Entry): Entry | undefined {
    return entry.parent;
  }

  async getChildren(parent?: Entry): Promise<Entry[]> {
    if (!parent) return this.root ? [this.root] : [];
    try {
      const nodes = await this.server.ask("flowglass/valueFlowChildren", { handle: parent.node.handle });
      const none = { ...parent.node, label: "Nothing in the project", note: "", handle: null };
      return (nodes?.length === 0 ? [none] : (nodes ?? [])).map((node) => ({ node, parent }));
    } catch (error) {
      this.view.message = messageOf(error);
      return [];
    }
  }

  dispose(): void {
    this.view.dispose();
    this.changed.dispose();
  }
}
