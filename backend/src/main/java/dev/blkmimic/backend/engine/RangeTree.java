package dev.blkmimic.backend.engine;

import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * An interval treap whose nodes live in the requests, so that it never allocates. Priorities are random and secret: a
 * guest cannot choose offsets that unbalance it.
 */
final class RangeTree {
    /** The place of one request. */
    static final class Node {
        final GuestRequest request;
        long start;
        long end;
        private long maxEnd;
        private int priority;
        private @Nullable Node left;
        private @Nullable Node right;

        Node(GuestRequest request) {
            this.request = request;
        }

        private boolean precedes(Node other) {
            return start != other.start ? start < other.start : request.sequence < other.request.sequence;
        }

        private Node updated() {
            maxEnd = Math.max(end, Math.max(left == null ? 0 : left.maxEnd, right == null ? 0 : right.maxEnd));
            return this;
        }
    }

    // The shape of the tree never shows in the order of a search, so unseeded priorities leave a run repeatable.
    private final SplittableRandom priorities = new SplittableRandom();
    private @Nullable Node root;

    void add(Node node) {
        node.priority = priorities.nextInt();
        root = insert(root, node);
    }

    void remove(Node node) {
        root = delete(Objects.requireNonNull(root), node);
        node.left = null;
        node.right = null;
    }

    /** Visits every request that overlaps {@code range}, by offset. The visitor must not change the tree. */
    void forEachOverlap(Node range, BiConsumer<GuestRequest, GuestRequest> visitor) {
        search(root, range, visitor);
    }

    private static void search(@Nullable Node tree, Node range, BiConsumer<GuestRequest, GuestRequest> visitor) {
        for (Node node = tree; node != null && node.maxEnd > range.start; node = node.right) {
            search(node.left, range, visitor);
            if (node.start >= range.end) {
                return;
            }
            if (node.end > range.start) {
                visitor.accept(range.request, node.request);
            }
        }
    }

    private static Node insert(@Nullable Node tree, Node node) {
        if (tree == null) {
            return node.updated();
        }
        Node child;
        if (node.precedes(tree)) {
            child = insert(tree.left, node);
            if (child.priority <= tree.priority) {
                tree.left = child;
                return tree.updated();
            }
            tree.left = child.right;
            child.right = tree.updated();
        } else {
            child = insert(tree.right, node);
            if (child.priority <= tree.priority) {
                tree.right = child;
                return tree.updated();
            }
            tree.right = child.left;
            child.left = tree.updated();
        }
        return child.updated();
    }

    private static @Nullable Node delete(Node tree, Node node) {
        if (tree == node) {
            return join(tree.left, tree.right);
        }
        if (node.precedes(tree)) {
            tree.left = delete(Objects.requireNonNull(tree.left), node);
        } else {
            tree.right = delete(Objects.requireNonNull(tree.right), node);
        }
        return tree.updated();
    }

    private static @Nullable Node join(@Nullable Node low, @Nullable Node high) {
        if (low == null || high == null) {
            return low == null ? high : low;
        }
        if (low.priority > high.priority) {
            low.right = join(low.right, high);
            return low.updated();
        }
        high.left = join(low, high.left);
        return high.updated();
    }
}
